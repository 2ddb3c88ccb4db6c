"""How a set of options is declared, checked and changed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from netsurv_core.errors import InputError
from netsurv_core.options.parsing import joined, several
from netsurv_core.phrases import listing, quoted


def option(
    help_text: str,
    default: Any = None,
    convert: Callable[[Any], Any] = str,
    choices: Iterable[str] = (),
    metavar: str = "COL",
) -> Any:
    about = {"help": help_text, "convert": convert, "choices": tuple(choices), "metavar": metavar}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class Options:
    """Converts and checks each field once, at the door. None stands for the default."""

    def __post_init__(self) -> None:
        for spec in fields(self):
            value, choices = getattr(self, spec.name), spec.metadata["choices"]
            unset = value is None or value is spec.default
            try:
                value = spec.default if unset else spec.metadata["convert"](value)
            except InputError as refusal:
                name = spec.name.replace("_", " ").capitalize()
                raise InputError(f"{name}: {refusal.message}") from None
            if choices and not unset and (value := str(value).lower()) not in choices:
                raise InputError(
                    f"{quoted(value)} is not a choice for {spec.name.replace('_', ' ')}. "
                    f"The choices are {listing(choices)}."
                )
            object.__setattr__(self, spec.name, value)

    @classmethod
    def names(cls) -> list[str]:
        return [spec.name for spec in fields(cls)]

    @classmethod
    def about(cls, name: str) -> Mapping[str, Any]:
        return next(spec.metadata for spec in fields(cls) if spec.name == name)

    @classmethod
    def picked_from(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{name: values[name] for name in cls.names() if name in values})

    def changed(self) -> dict[str, Any]:
        """The choices that differ from their defaults."""
        values = ((spec, getattr(self, spec.name)) for spec in fields(self))
        return {spec.name: value for spec, value in values if value != spec.default}

    def words(self) -> Iterator[tuple[str, str | None]]:
        """Each changed choice as it would be typed. A switch has no text."""
        for name, value in self.changed().items():
            if self.about(name)["convert"] is several:
                yield from ((name, text) for text in value)
            else:
                yield name, None if value is True else _written(value)

    def but(self, **changes: Any) -> Self:
        reject_unknown(changes, self.names())
        return replace(self, **changes)


def reject_unknown(given: Iterable[str], known: list[str]) -> None:
    if unknown := [quoted(name) for name in given if name not in known]:
        raise InputError(
            f"There is no option {listing(unknown)} here. The options are {listing(known, 60)}."
        )


def _written(value: object) -> str:
    if isinstance(value, tuple):
        return joined(map(_written, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
