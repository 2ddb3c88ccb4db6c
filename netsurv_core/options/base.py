"""How a set of options is declared, checked and changed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import Flag, auto
from typing import Any, Self

from netsurv_core.errors import InputError
from netsurv_core.options.parsing import MOST_VALUES, Whole, joined, several, switch
from netsurv_core.phrases import listing, quoted


@dataclass(frozen=True)
class Control:
    """How an option appears on a page."""

    label: str
    tip: str | None = None
    placeholder: str | None = None
    least: float | None = None  # These two are for a number.
    step: float | None = None
    titles: Mapping[str, str] | None = None  # For a choice: what each value is called.


@dataclass(frozen=True)
class InForce:
    """How an option reads once it differs from its default. `{}` stands for its value."""

    condition: str  # In a chip or a caption.
    write: Callable[[Any], str] = str  # Turns the value into text.
    in_headline: str | None = None  # Where a verdict's headline must name it.
    in_methods: str | None = None  # A sentence for the end of the methods paragraph.


class Asks(Flag):
    """The questions that a result may answer."""

    SURVIVAL = auto()  # Estimates with their intervals, and their ranges over τ.
    BOOTSTRAP = auto()
    CRUDE = auto()
    EXPECTED = auto()
    DIFFERENCE = auto()
    TEST = auto()
    CAUSES = auto()
    TERMS = auto()  # A model's coefficients.
    TABLE = auto()  # A registry's.
    CONTRAST = auto()
    SECTIONS = auto()  # The further views of an HTML report or a workbook, which Word lacks.


EVERYTHING = ~Asks(0)


@dataclass(frozen=True)
class Acts:
    """The questions that an option acts on. The answer to any other says that it is not used."""

    on: Asks
    title: str  # As in "This does not use the strata".


@dataclass(frozen=True)
class Option:
    """All that is said of one option, anywhere."""

    help: str  # For the command line and Python.
    default: Any
    convert: Callable[[Any], Any]  # Checks a value as a user gave it, and returns it tidied.
    choices: tuple[str, ...]
    metavar: str
    control: Control | None
    in_force: InForce | None
    acts: Acts | None  # Without it, the option acts on whatever takes it.
    most_items: int  # If it is a list.

    @property
    def limit(self) -> str:
        """For a count or a list, as the help states it. Otherwise empty."""
        if isinstance(self.convert, Whole):
            return str(self.convert)
        if not isinstance(self.default, tuple) or self.is_a_span:
            return ""
        return f"at most {self.most_items:,}"

    @property
    def is_a_span(self) -> bool:
        """Whether it is a lowest and a highest number."""
        return isinstance(self.default, tuple) and list(map(type, self.default)) == [float, float]

    @property
    def is_switch(self) -> bool:
        return self.convert is switch

    @property
    def may_repeat(self) -> bool:
        return self.convert is several


def option(
    help_text: str,
    default: Any = None,
    convert: Callable[[Any], Any] = str,
    choices: Iterable[str] = (),
    metavar: str = "COL",
    *,
    control: Control | None = None,
    in_force: InForce | None = None,
    acts: Acts | None = None,
    most_items: int = MOST_VALUES,
) -> Any:
    """Declare a field of an `Options` class."""
    declared = Option(
        help_text, default, convert, tuple(choices), metavar, control, in_force, acts, most_items
    )
    return field(default=default, metadata={"option": declared})


@dataclass(frozen=True)
class Options:
    """Converts and checks each field once, at the door. None stands for the default."""

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = _checked(spec.name, spec.metadata["option"], getattr(self, spec.name))
            object.__setattr__(self, spec.name, value)

    @classmethod
    def names(cls) -> list[str]:
        return [spec.name for spec in fields(cls)]

    @classmethod
    def declared(cls, name: str) -> Option:
        declared: Option = cls.__dataclass_fields__[name].metadata["option"]
        return declared

    @classmethod
    def picked_from(cls, values: Mapping[str, Any]) -> Self:
        """These options, from a mapping that may hold others too."""
        return cls(**{name: values[name] for name in cls.names() if name in values})

    def changed(self) -> dict[str, Any]:
        """The choices that differ from their defaults."""
        return {
            spec.name: getattr(self, spec.name)
            for spec in fields(self)
            if getattr(self, spec.name) != spec.default
        }

    def idle_in(self, asks: Asks) -> list[str]:
        """The names of the changed choices that act on none of these questions."""
        acts_by_name = {name: self.declared(name).acts for name in self.changed()}
        return [name for name, acts in acts_by_name.items() if acts and not acts.on & asks]

    def words(self) -> Iterator[tuple[str, str | None]]:
        """Each changed choice, by its name and as it would be typed. A switch has no text."""
        for name, value in self.changed().items():
            if self.declared(name).may_repeat:
                for text in value:
                    yield name, text
            elif value is True:
                yield name, None
            else:
                yield name, as_typed(value)

    def but(self, **changes: Any) -> Self:
        """A copy with some choices changed."""
        reject_unknown(changes, self.names())
        return replace(self, **changes)


def reject_unknown(given: Iterable[str], known: list[str]) -> None:
    if unknown := [quoted(name) for name in given if name not in known]:
        raise InputError(
            f"There is no option {listing(unknown)} here. The options are {listing(known, 60)}."
        )


def _checked(name: str, declared: Option, given: Any) -> Any:
    if given is None or given is declared.default:
        return declared.default
    spelt_out = name.replace("_", " ")
    try:
        value = declared.convert(given)
    except InputError as refusal:
        raise InputError(f"{spelt_out.capitalize()}: {refusal.message}") from None
    # Lists of numbers have been counted already, as their ranges were spelt out.
    if isinstance(value, tuple) and len(value) > declared.most_items and isinstance(value[0], str):
        raise InputError(f"{spelt_out.capitalize()}: Give {declared.limit}, not {len(value):,}.")
    if not declared.choices:
        return value
    choice = str(value).lower()
    if choice not in declared.choices:
        raise InputError(
            f"{quoted(choice)} is not a choice for {spelt_out}. "
            f"The choices are {listing(declared.choices)}."
        )
    return choice


def as_typed(value: object) -> str:
    """An option's value, as a user would type it."""
    if isinstance(value, tuple):
        return joined(map(as_typed, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
