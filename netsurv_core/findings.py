"""All that is said of an input, from a plain fact to a question that stops the analysis."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

from netsurv_core.phrases import counted, quoted

if TYPE_CHECKING:  # `netsurv --help` does without NumPy.
    import numpy as np
    from numpy.typing import NDArray

    Bools = NDArray[np.bool_]

# A fact stands in the data report alone. A note goes with every result, and a warning above it.
# Nothing is analysed until a question is answered.
Kind = Literal["fact", "note", "warning", "question"]


class Answer(NamedTuple):
    """A likely answer to a question: a button on a page, and some flags in a terminal."""

    label: str
    # As they would be typed. A switch has "", and an option that is repeated has a tuple.
    options: Mapping[str, str | tuple[str, ...]]

    @property
    def flags(self) -> str:
        return " ".join(
            _flag(name, as_typed(value))
            for name, values in self.options.items()
            for value in ([values] if isinstance(values, str) else values)
        )


@dataclass(frozen=True)
class Finding:
    """One thing that was found in a file, or made of it."""

    kind: Kind
    text: str  # With a `column`, the rest of a sentence that begins with its name.
    column: str = ""
    # The rows that it is about. The text then has {rows} or {count}, which `among` fills in.
    rows: "Bools | None" = field(default=None, compare=False)
    answers: tuple[Answer, ...] = ()
    option: str | None = None  # An option that settles it, with a value that the user must give.
    option_example: str = ""
    # A patient who shows it. Only a question has this, since a warning goes into reports.
    example: str = ""
    applies: Mapping[str, str] = field(default_factory=dict)  # Options that are sure to be right.
    effect_of: str = ""  # The option, if this tells how one moved the numbers.
    mends: str = ""  # A misreading in the table of `export/earlier_versions.py`.

    @property
    def asks(self) -> bool:
        return self.kind == "question"

    @property
    def is_doubt(self) -> bool:
        return self.kind in ("warning", "question")

    @property
    def sentence(self) -> str:
        """The finding in words, without its answers."""
        start = f"Column {quoted(self.column)} " if self.column else ""
        return f"{start}{self.text} {self.example}".strip()

    def __str__(self) -> str:
        """The finding with the flags that would settle it, for wherever there are no buttons."""
        text = self.sentence
        answers = self.answers
        if self.option and (self.option_example or not answers):
            text += f" For example: {_flag(self.option, self.option_example)}"
            answers = tuple(answer for answer in answers if self.option not in answer.options)
        if self.asks:
            return "\n".join([text, *(f"  {answer.label}: {answer.flags}" for answer in answers)])
        return " ".join([text, *(f"{answer.label}: {answer.flags}." for answer in answers)])

    def as_warning(self) -> Self:
        """Return the finding with a warning in place of any question."""
        return replace(self, kind="warning", example="") if self.asks else self

    def unless_confirmed(self, what: str, label: str, confirmed: Iterable[str]) -> Self:
        """Return the doubt with the answer that all is as it seems, or as a warning once it is."""
        if what in confirmed:
            return replace(self.as_warning(), answers=(), option=None)
        return replace(self, answers=(*self.answers, Answer(label, {"confirm": what})))

    def among(self, used: "Bools") -> Self | None:
        """Return the finding with its rows counted among those `used`, or None if it has none."""
        if self.rows is None:
            return self
        count = int((self.rows & used).sum())
        text = self.text.replace("{rows}", counted(count, "row")).replace("{count}", f"{count:,}")
        return replace(self, text=text, rows=None) if count else None


def notes(texts: Iterable[str], mends: str = "") -> tuple[Finding, ...]:
    return tuple(Finding("note", text, mends=mends) for text in texts)


def texts_of(findings: Iterable[Finding], kind: Kind) -> tuple[str, ...]:
    """Return the findings of one kind in words, each once."""
    return tuple(dict.fromkeys(str(finding) for finding in findings if finding.kind == kind))


def ignoring(column: str) -> Answer:
    """Return the answer that a column does not bear on the reading."""
    return Answer("Ignore this column", {"ignore": column})


def as_typed(value: str) -> str:
    """Return a value in quotes, if a shell would need them."""
    return value if re.fullmatch(r"[\w.,:=/+-]*", value) else f'"{value}"'


def _flag(option: str, value: str) -> str:
    return f"--{option.replace('_', '-')} {value}".strip()
