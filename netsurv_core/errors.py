"""Refusals and doubts, which the user can mend."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Self

from netsurv_core.findings import Answer, Finding, as_typed

_MOST_ANSWERS = 8  # More are a list to search, and no longer likely answers.

INTERRUPTED = 130  # The exit status after Ctrl-C.


class InputError(ValueError):
    """The input cannot be used as it stands. The message names the cause and the cure.

    `option` names the option that would settle it, if one would, and `example` a value for it.
    The command line shows these as a flag, and the dashboard as a control. A question also has
    its likely `answers`, each with a `label` and the `options` that give it.
    """

    def __init__(
        self,
        message: str,
        *,
        option: str | None = None,
        example: str = "",
        answers: Sequence[Answer] = (),
    ) -> None:
        super().__init__(message)
        self.message = message
        self.option = option
        self.example = example
        self.answers = tuple(answers)

    @classmethod
    def choice(cls, message: str, option: str, values: Mapping[str, str] | Iterable[str]) -> Self:
        """Return a question that one of these values answers. A mapping gives each a label."""
        labels = values if isinstance(values, Mapping) else {value: value for value in values}
        if not 0 < len(labels) <= _MOST_ANSWERS:
            return cls(message, option=option, example="NAME")
        answers = [Answer(label, {option: value}) for value, label in labels.items()]
        example = "|".join(map(as_typed, labels))
        return cls(message, option=option, example=example, answers=answers)

    @classmethod
    def asking(cls, finding: Finding) -> Self:
        """Return the error that stops the analysis with this finding."""
        return cls(
            finding.sentence,
            option=finding.option,
            example=finding.option_example,
            answers=finding.answers,
        )

    @property
    def finding(self) -> Finding:
        return Finding(
            "question",
            self.message,
            answers=self.answers,
            option=self.option,
            option_example=self.example,
        )

    def __str__(self) -> str:
        return str(self.finding)


class PublishedTableError(InputError):
    """The file that was given as patients holds published figures."""


class DataWarning(UserWarning):
    """A doubt about how the files were read. Results may be wrong until it is settled."""


class UnstableWarning(UserWarning):
    """A result holds a number that is unstable or undefined. The data may well be sound."""
