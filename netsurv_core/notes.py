"""A remark on how a file was read, for the person who checks that it was read rightly."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """A sentence, and whether it tells of something that version 0.1.0 overlooked.

    An analysis saved by that version may give other numbers when it is repeated. The notes marked
    `corrects_first_version` are then quoted as the reason.
    """

    text: str
    corrects_first_version: bool = False
