"""A notice that a change of options would act on. A page shows it with a button."""

from typing import Any, NamedTuple, Self

from netsurv_core.wording.names import variance_name


class Offer(NamedTuple):
    text: str  # For a terminal or a report, where there is no button.
    beside_button: str
    button: str
    changes: dict[str, Any]  # What the button sets.

    def __str__(self) -> str:
        return self.text

    def __deepcopy__(self, _: object) -> Self:
        return self  # pandas copies a table's `attrs` at every operation.


Worded = str | Offer  # A notice in words.


def with_variance(variance: str, finding: str, *, for_manuscript: bool = False) -> str:
    """`finding` goes on from "With the corrected variance"."""
    return f"With {variance_name(variance, for_manuscript=for_manuscript)} {finding}."


def offer_variance(variance: str, finding: str) -> Offer:
    sentence = with_variance(variance, finding)
    return Offer(
        text=f"{sentence} To see that, set the variance to {variance}.",
        beside_button=sentence,
        button=f"Use {variance_name(variance)}",
        changes={"variance": variance},
    )
