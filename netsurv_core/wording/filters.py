"""A filter in words: "stage 1 or 2" for stage=1,2."""

from netsurv_core.options.parsing import codes, range_ends
from netsurv_core.phrases import column_title
from netsurv_core.reading.patients.tumours import FIRST, FIRST_OF_ALL

_OF_TUMOURS = {
    f"{FIRST}=yes": "a first tumour at its site",
    f"{FIRST}=no": "a later tumour at its site",
    f"{FIRST_OF_ALL}=yes": "a first tumour",
    f"{FIRST_OF_ALL}=no": "a later tumour",
}


def filter_text(condition: str) -> str:
    """What the patients who pass a filter have. It can follow "only", or "patients with"."""
    if condition in _OF_TUMOURS:
        return _OF_TUMOURS[condition]
    name, _, wanted = condition.partition("=")
    title = column_title(name.strip())
    ends = range_ends(wanted)
    if ends is None:
        return f"{title} {' or '.join(codes(wanted))}"
    low, high = ends
    if low and high:
        return f"{title} {low} to {high}"
    return f"{title} from {low}" if low else f"{title} up to {high}"
