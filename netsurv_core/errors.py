"""Refusals and doubts, which the user can mend."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self

_MOST_ANSWERS = 8  # More are a list to search, and no longer likely answers.


class Answer(NamedTuple):
    """A likely answer to a question: a button on a page, and some flags in a terminal."""

    label: str
    options: Mapping[str, str]  # As they would be typed. A switch has "".

    @property
    def flags(self) -> str:
        return " ".join(_flag(name, _as_typed(value)) for name, value in self.options.items())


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
        example = "|".join(map(_as_typed, labels))
        return cls(message, option=option, example=example, answers=answers)

    def __str__(self) -> str:
        if self.option and (self.example or not self.answers):
            return f"{self.message} For example: {_flag(self.option, self.example)}"
        lines = [f"  {answer.label}: {answer.flags}" for answer in self.answers]
        return "\n".join([self.message, *lines])


def _flag(option: str, value: str) -> str:
    return f"--{option.replace('_', '-')} {value}".strip()


def _as_typed(value: str) -> str:
    return value if re.fullmatch(r"[\w.,:=/+-]*", value) else f'"{value}"'


class DataWarning(UserWarning):
    """A doubt about how the files were read. Results may be wrong until it is settled."""
