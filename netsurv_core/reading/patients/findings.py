"""The record of what was made of a column that plays no role."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from netsurv_core.errors import InputError
from netsurv_core.phrases import quoted

# The ending of a warning on a column of deaths, whether or not that column is in use.
DEAD_YET_ALIVE = (
    "gives a death for patients who are read as alive. Unless follow-up was cut short on purpose, "
    "check the status and its codes."
)


@dataclass(frozen=True)
class Finding:
    """What was made of a column. Unless it has options, warns or asks, it is only reported."""

    column: str
    text: str  # The rest of a sentence that begins with the column's name.
    options: Mapping[str, str] = field(default_factory=dict)  # That read it, where that is sure.
    role: str = ""  # The role that it might play.
    warns: bool = False
    asks: bool = False  # Nothing is analysed until the user has answered.
    corrects_first_version: bool = False  # As for a `Note`. Such a finding is also noted.

    @property
    def sentence(self) -> str:
        return f"Column {quoted(self.column)} {self.text}"

    @property
    def question(self) -> InputError:
        """The finding as a refusal, with the option for either answer."""
        example = f"{quoted(self.column)} if so, or --ignore {quoted(self.column)} if not"
        return InputError(self.sentence, option=self.role, example=example)
