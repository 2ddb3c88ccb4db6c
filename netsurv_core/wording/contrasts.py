"""A registry's contrasts in words: their table, and the sentence that sums them up."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from netsurv_core.analysis.registry.contrasts import Contrasts, Finding
from netsurv_core.analysis.registry.plan import MARGIN
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.options.base import Asks
from netsurv_core.phrases import capitalised, copula_name, counted, from_to, listing, points, quoted
from netsurv_core.wording import registry
from netsurv_core.wording.cell_notes import note_text
from netsurv_core.wording.names import level_name, variance_name
from netsurv_core.wording.qualities import in_prose

COLUMNS = "reference time difference std_error ci_lower ci_upper lowest highest finding".split()
_MOST_NAMED = 4
FINDINGS = {
    Finding.HIGHER: "higher",
    Finding.LOWER: "lower",
    Finding.DEPENDS: "depends on τ",
    Finding.UNCLEAR: "unclear",
}
_CHANGES = {Finding.HIGHER: "rose", Finding.LOWER: "fell"}
BY_CHANCE = (
    "Among many contrasts, about one in twenty is significant by chance alone. No interval here is "
    "adjusted for their number."
)


def tidy(contrasts: Contrasts) -> pd.DataFrame:
    """The contrasts as users get them."""
    findings = [finding.value if finding else "" for finding in contrasts.rows["finding"]]
    rows = contrasts.rows.assign(finding=findings)
    period = ["period"] if contrasts.table.plan.registry.periods else []
    frame = registry.with_keys(
        contrasts.table, rows, [*period, *COLUMNS, "quality", "note"], Asks.CONTRAST
    )
    frame.attrs["notices"] = (*frame.attrs["notices"], *how_made(contrasts))
    return frame


def how_made(contrasts: Contrasts) -> list[str]:
    variance = variance_name(contrasts.table.plan.design.variance, for_manuscript=True)
    sentences = [
        "A contrast is a figure minus its reference, with the same τ in both. Its range is over "
        "those τ and at least every tenth between. Its finding goes by its 95% interval at each of "
        f"them, with {variance}."
    ]
    if contrasts.axis.key is None and contrasts.table.periods[-1].approach:
        sentences.append(
            "A period by the period approach shares patients with those before it, so the "
            "intervals of its changes are approximate."
        )
    return [*sentences, BY_CHANCE]


def title(contrasts: Contrasts) -> str:
    key = contrasts.axis.key
    return "Change" if key is None else f"Gap by {contrasts.table.plan.keys[key].title}"


def which_way(contrasts: Contrasts, rows: pd.DataFrame) -> str:
    """As in "2011-2015 minus 2001-2005", for the rows of one period."""
    references = rows["reference"].unique()
    reference = references[0] if len(references) == 1 else "the one before"
    subject = rows["period"].iloc[0] if contrasts.axis.key is None else "each"
    return f"{subject} minus {reference}"


def finding_text(contrasts: Contrasts, finding: Finding | None) -> str:
    if finding is None:
        return ""
    if contrasts.axis.runs_forward and finding in _CHANGES:
        return _CHANGES[finding]
    return FINDINGS[finding]


def answer(contrasts: Contrasts, rows: pd.DataFrame) -> str:
    """What the rows of one time and one period come to, over all the table's τ."""
    inner = _without_margins(contrasts, rows)
    if inner["difference"].isna().all():
        causes = dict.fromkeys(note_text(note) for notes in inner["notes"] for note in notes)
        start = f"{_compared(contrasts, inner)}, {_survival(contrasts, inner)}"
        return f"{start} cannot be compared ({listing(causes)})."
    text = _single(contrasts, inner) if len(inner) == 1 else _several(contrasts, inner)
    if margins := len(rows) - len(inner):
        text += f" That leaves out {counted(margins, 'row')} for all together."
    return text


def _several(contrasts: Contrasts, rows: pd.DataFrame) -> str:
    unit = _unit(contrasts, rows)
    at = "at" if unit == "sites" else "in"
    noun = "change" if contrasts.axis.key is None else "gap"
    whatever = "whatever τ" if contrasts.table.assumptions else "under independence"
    of_all = f" of {len(rows):,} {unit}"

    def name_of(row: Mapping[Any, Any]) -> str:
        plan = contrasts.table.plan
        name = registry.cell_name(plan, plan.cells[row["cell"]])
        return in_prose(quoted(name) if "," in name else name, row["quality"])

    def where(finding: Finding, of_how_many: str = "") -> str:
        """As in "at 9 of 14 sites (2 unstable)". It is empty if no row has that finding."""
        found = rows[rows["finding"] == finding]
        qualities = found["quality"]
        if len(found) and len(rows) <= _MOST_NAMED:
            return f"for {listing(map(name_of, found.to_dict('records')))}"
        unstable = f" ({count:,} unstable)" if (count := (qualities != "ok").sum()) else ""
        return f"{at} {len(qualities):,}{of_how_many}{unstable}" if len(qualities) else ""

    moved: list[str] = []
    for finding, way in zip((Finding.HIGHER, Finding.LOWER), _ways(contrasts), strict=True):
        if places := where(finding, "" if moved else of_all):
            moved.append(f"{way} {places}")
    survival = _survival(contrasts, rows)
    if moved:
        clauses = [f"{survival} {' and '.join(moved)}, {whatever}"]
    else:
        compared = rows["finding"].notna().sum()
        of_all = of_all if compared == len(rows) else f" of the {compared:,} {unit} compared"
        clauses = [f"none{of_all} shows a {noun} in {survival} that is clear {whatever}"]
    if places := where(Finding.DEPENDS):
        clauses.append(f"{places} it depends on τ")
    if places := where(Finding.UNCLEAR):
        clauses.append(f"{places} the {noun} is unclear")
    if lacking := rows["finding"].isna().sum():
        clauses.append(f"{at} {lacking:,} there is no comparison")
    return f"{_compared(contrasts, rows)}, {'; '.join(clauses)}."


def under(contrasts: Contrasts, rows: pd.DataFrame, assumption: Assumption) -> str:
    """What the same rows say at one τ. They hold the figures at that τ."""
    rows = _without_margins(contrasts, rows)
    start = f"Under {copula_name(assumption.family, assumption.tau)}"
    reliable = rows[rows["estimate_quality"] == "ok"]
    if reliable.empty:
        return f"{start} no difference is stable."
    span = from_to(points(reliable["difference"].min()), points(reliable["difference"].max()))
    if len(rows) == 1:
        (lower,), (upper,) = reliable["ci_lower"], reliable["ci_upper"]
        interval = f"95% interval {points(lower)} to {points(upper)}"
        return f"{start} the difference is {span} points ({interval})."
    above, below = (reliable["ci_lower"] > 0).sum(), (reliable["ci_upper"] < 0).sum()
    which = "differences"
    if len(reliable) < len(rows):
        which = f"stable differences ({len(reliable):,} of {len(rows):,})"
    return (
        f"{start} the {which} are {span} points. "
        f"The 95% interval is above zero for {above or 'none'}, and below for {below or 'none'}."
    )


def _single(contrasts: Contrasts, rows: pd.DataFrame) -> str:
    (row,) = rows.to_dict("records")
    start = f"{_compared(contrasts, rows)}, {_survival(contrasts, rows)}"
    size = (
        f"{start} differed by {points(row['difference'])} points under independence (95% interval "
        f"{points(row['ci_lower'])} to {points(row['ci_upper'])})"
    )
    if not contrasts.table.assumptions:
        return f"{size}{'' if row['quality'] == 'ok' else '; that is unstable'}."
    if row["quality"] != "ok":
        return f"{size}; it is unstable at some τ, so we cannot tell whether that holds."
    up, down = _ways(contrasts)
    finding = {
        Finding.HIGHER: f"it {up}, whatever τ",
        Finding.LOWER: f"it {down}, whatever τ",
        Finding.DEPENDS: "whether that is significant depends on τ",
        Finding.UNCLEAR: "that could be chance, at every τ",
    }[row["finding"]]
    span = from_to(points(row["lowest"]), points(row["highest"]))
    return f"{size}. If the causes are linked, it could be {span}: {finding}."


def _ways(contrasts: Contrasts) -> tuple[str, str]:
    return ("rose", "fell") if contrasts.axis.runs_forward else ("was higher", "was lower")


def _survival(contrasts: Contrasts, rows: pd.DataFrame) -> str:
    return registry.survival_name(contrasts.table.plan.design, rows["time"].iloc[0])


def _compared(contrasts: Contrasts, rows: pd.DataFrame) -> str:
    """As in "From 2001-2005 to 2011-2015", or "In 2011-2015, for male against female"."""
    plan, axis = contrasts.table.plan, contrasts.axis
    period = rows["period"].iloc[0]
    references = rows["reference"].unique()
    if axis.key is None:
        if not axis.runs_forward:
            return f"In {period} against {references[0]}"
        return f"From {references[0]} to {period}"
    key = plan.keys[axis.key]
    levels = {plan.cells[cell].places[axis.key] for cell in rows["cell"]}
    which = (
        level_name(key.title, key.labels[min(levels)]) if len(levels) == 1 else f"each {key.title}"
    )
    against = level_name(key.title, references[0]) if len(references) == 1 else "the one before"
    return capitalised(f"{f'in {period}, ' if period else ''}for {which} against {against}")


def _unit(contrasts: Contrasts, rows: pd.DataFrame) -> str:
    """What each of the rows is one of."""
    plan, axis = contrasts.table.plan, contrasts.axis
    varying = [
        place
        for place in range(len(plan.keys))
        if len({plan.cells[cell].places[place] for cell in rows["cell"]}) > 1
    ]
    if axis.key in varying:
        return "comparisons"
    return "sites" if [plan.keys[place].heading for place in varying] == ["site"] else "groups"


def _without_margins(contrasts: Contrasts, rows: pd.DataFrame) -> pd.DataFrame:
    """A margin holds the same patients again, so it is not counted."""
    cells = contrasts.table.plan.cells
    return rows[[MARGIN not in cells[cell].places for cell in rows["cell"]]]
