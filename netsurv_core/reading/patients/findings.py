"""The record of what was made of a column: a fact, a warning or a question."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from netsurv_core.errors import Answer, InputError
from netsurv_core.phrases import quoted


@dataclass(frozen=True)
class Finding:
    """What was made of a column. Unless it has options, warns or asks, it is only reported."""

    column: str
    text: str  # The rest of a sentence that begins with the column's name.
    options: Mapping[str, str] = field(default_factory=dict)  # That read it, where that is sure.
    answers: tuple[Answer, ...] = ()  # To a question, or to a warning.
    # A patient who shows it. Only a question has this, since a warning goes into reports.
    example: str = ""
    warns: bool = False
    asks: bool = False  # Nothing is analysed until the user has answered.
    corrects_first_version: bool = False  # As for a `Note`. Such a finding is also noted.

    @property
    def sentence(self) -> str:
        return f"Column {quoted(self.column)} {self.text}"

    @property
    def question(self) -> InputError:
        return InputError(f"{self.sentence} {self.example}".strip(), answers=self.answers)

    @property
    def warning(self) -> str:
        """The sentence, and the flags that would settle it."""
        cures = [f"{answer.label}: {answer.flags}." for answer in self.answers]
        return " ".join([self.sentence, *cures])

    def as_warning(self) -> Self:
        """Return the finding with a warning in place of any question."""
        return replace(self, asks=False, warns=True, example="") if self.asks else self


def ignoring(column: str) -> Answer:
    """Return the answer that a column does not bear on the reading."""
    return Answer("Ignore this column", {"ignore": column})
