"""What the tumours' codes do to the cohort, and columns of such codes that are not yet in use."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer, Finding, ignoring
from netsurv_core.model.arrays import Bools
from netsurv_core.phrases import counted, listing
from netsurv_core.reading.patients.sample import unused_names
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.reading.vocabulary import HINTS, plain

_SAMPLED_ROWS = 200
_MORPHOLOGY = r"(?:M\W?)?[89]\d{3}(?:/?[0-369](?:/?\d)?)?(?:\W+\D.*)?"
_SHARE_TO_ASK = 0.01  # Of the rows. Fewer get a warning.


def overlooked_codes(variables: Variables, kept: Bools) -> Iterator[Finding]:
    """Yield a doubt on each unused column of morphology or behaviour that would change something.

    It is a question where there are sites, since a site's row must then be of invasive cancers.
    """
    reading = variables.reading
    in_use = {variables.table.find(name or "") for name in (reading.morphology, reading.behaviour)}
    names = unused_names(variables.table, variables.fields, reading)
    options = {name: _option_for(variables, name) for name in names if name not in in_use}
    for name, option in options.items():
        if option is None or getattr(reading, option):
            continue
        with suppress(InputError):  # It is no such column after all.
            trial = replace(variables, reading=reading.but(**{option: name}))
            left_out = int((trial.not_invasive & ~variables.not_invasive & kept).sum())
            moved = 0
            if reading.icd10:
                moved = int(((trial.sites.rows != variables.sites.rows) & kept).sum())
            if left_out or moved:
                asks = bool(reading.icd10) and left_out + moved > _SHARE_TO_ASK * kept.sum()
                yield _doubt(name, option, left_out, moved, asks)


def _option_for(variables: Variables, name: str) -> str | None:
    """Return "morphology" or "behaviour", if the column looks like one of those."""
    if HINTS["behaviour"].search(plain(name)):
        return "behaviour"
    cells = variables.table.cells[name].series(_SAMPLED_ROWS)
    cells = cells[cells != ""]
    if cells.empty:
        return None
    if cells.str.fullmatch(_MORPHOLOGY).mean() > 0.9:
        # Patients' numbers can lie between 8000 and 9999 too, but they hardly repeat.
        return "morphology" if cells.nunique() <= len(cells) / 2 else None
    if cells.str.contains(r"(?i)^\W*(?:in.situ|malignant|invasive)\W*$").mean() > 0.9:
        return "behaviour"
    # Under any name, right after the morphology.
    place = variables.table.names.index(name)
    mostly_three = cells.isin(list("012369")).all() and (cells == "3").mean() > 0.7
    if mostly_three and place and not (cells == "1").mean() > 0.1:
        before = variables.table.cells[variables.table.names[place - 1]].series(_SAMPLED_ROWS)
        if before.str.fullmatch(r"[89]\d{3}").mean() > 0.9 and "grad" not in plain(name):
            return "behaviour"
    return None


def _doubt(name: str, option: str, left_out: int, moved: int, asks: bool) -> Finding:
    effects = []
    if left_out:
        effects.append(f"marks {counted(left_out, 'row')} as not invasive")
    if moved:
        effects.append(f"puts {counted(moved, 'row')} at another site, as melanoma or lymphoma")
    return Finding(
        "question" if asks else "warning",
        f"looks like the tumours' {option}, and {listing(effects)}. Should it be used?",
        answers=(Answer(f"Use it as the {option}", {option: name}), ignoring(name)),
        column=name,
    )


def _has_grades(variables: Variables) -> bool:
    """Return whether the behaviour is read from a morphology that has a sixth digit."""
    name = variables.reading.behaviour or variables.reading.morphology or variables.reading.icd10
    codes = variables.table.column(name or "").values
    return bool(codes.str.contains(r"[89]\d{3}/?\d/?\d").any())


def notes_on_codes(variables: Variables) -> list[Finding]:
    """Return what was moved by its codes, and the rule on behaviour."""
    notes: list[Finding] = []
    if variables.reading.icd10:
        with suppress(InputError):  # Whatever uses the sites is refused.
            notes += variables.sites_as_read.notes
    if variables.behaviours is not None:
        rule = "Only behaviour 3 counts as invasive"
        if excepted := variables.reading.any_behaviour:
            rule += f", but every behaviour is kept for {listing(excepted)}."
        else:
            rule += ". Many registries keep every behaviour for bladder and brain, as you may."
        notes.append(Finding("note", rule, mends="behaviour" if _has_grades(variables) else ""))
        text = "Rows with no behaviour are kept: {count}."
        notes.append(Finding("note", text, rows=np.isnan(variables.behaviours)))
    return notes
