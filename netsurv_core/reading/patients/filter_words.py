"""A filter in words: "stage 1 or 2" for stage=1,2."""

from collections.abc import Callable, Iterator

from netsurv_core.findings import Finding
from netsurv_core.options.filters import Filter
from netsurv_core.phrases import column_title, counted
from netsurv_core.reading.patients.tumours import FIRST, FIRST_OF_ALL
from netsurv_core.reading.patients.variables import Variables

_OF_TUMOURS = {
    f"{FIRST}=yes": "a first tumour at its site",
    f"{FIRST}=no": "a later tumour at its site",
    f"{FIRST_OF_ALL}=yes": "a first tumour",
    f"{FIRST_OF_ALL}=no": "a later tumour",
}
_COMPARISONS = {"<": "below {}", "<=": "up to {}", ">": "above {}", ">=": "from {}"}


def filter_text(kept: Filter, title_of: Callable[[str], str] = column_title) -> str:
    """What the patients who pass a filter have. It can follow "only", or "patients with"."""
    if of_tumours := _OF_TUMOURS.get(f"{kept.name}{kept.sign}{kept.wanted}"):
        return of_tumours
    title = title_of(kept.name)
    if kept.is_by_order:
        return f"{title} {_COMPARISONS[kept.sign].format(kept.wanted)}"
    if kept.sign == "!=":
        return f"{title} other than {_values_text(kept)}"
    return f"{title} {_values_text(kept)}"


def notes_on_filters(variables: Variables) -> Iterator[Finding]:
    """Yield for each filter whom it keeps, and how many rows had no value for it to compare."""
    for kept, sifted in variables.sifted.items():
        text = f"Only patients with {filter_text(kept)} are kept."
        if kept.sign in ("<=", ">") and variables.counts_in_years(kept.name):
            text += " That goes by completed years."
        if lacking := int(sifted.lacks_value.sum()):
            text += f" It leaves out {counted(lacking, 'row')} with no value."
        yield Finding("note", text, mends="" if kept.sign == "=" else "filters")


def _values_text(kept: Filter) -> str:
    if kept.ends is None:
        return " or ".join(kept.codes)
    low, high = kept.ends
    if low and high:
        return f"{low} to {high}"
    return f"from {low}" if low else f"up to {high}"
