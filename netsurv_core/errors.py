"""Refusals: errors that the user can mend."""


class InputError(ValueError):
    """The input cannot be used as it stands. The message names the cause and the cure.

    `option` names the option that would settle it, if one would, and `example` a value for it.
    The command line shows these as a flag, and the dashboard as a control.
    """

    def __init__(self, message: str, *, option: str | None = None, example: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.option = option
        self.example = example

    def __str__(self) -> str:
        if self.option is None:
            return self.message
        flag = f"--{self.option.replace('_', '-')} {self.example}".strip()
        return f"{self.message} For example: {flag}"
