"""The words for what a row of a registry's table has to say. They are short, to fit in a cell."""

from netsurv_core.analysis import notices
from netsurv_core.analysis.registry import notes
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import copula_name
from netsurv_core.wording.notices import always, sentence
from netsurv_core.wording.qualities import why

PERIOD_APPROACH = "period approach"
# Elsewhere these notices have a whole sentence.
_SHORTENED: dict[Notice, str] = {
    notices.SurvivalAboveOne(): "above 100%: fewer deaths than the life table expects",
    notices.ZeroStandardError(): (
        "the standard error is zero only because nobody, or everybody, has died"
    ),
    notices.WidenedInterval(): "the interval is widened, as part of it rests on very few deaths",
    notices.LogScaleKept(): "the interval is on the log scale, as it is near 100%",
}

always(
    {
        notes.ByPeriodApproach: PERIOD_APPROACH,
        notes.NoPatients: "no patients",
        notes.NoReference: "no patients in the reference",
        notes.PeriodsOverlap: "the two periods overlap",
        notes.StandardsDiffer: "the two figures have different age standards",
        notes.SharesPatients: (
            f"approximate interval: the {PERIOD_APPROACH} shares patients with earlier periods"
        ),
    }
)


def note_text(note: Notice) -> str:
    return _SHORTENED.get(note) or str(sentence(note))


@sentence.register
def _refused(note: notes.Refused) -> str:
    return note.cause


@sentence.register
def _too_few_patients(note: notes.TooFewPatients) -> str:
    aged = f" aged {note.ages}" if note.ages else ""
    diagnosed = " diagnosed in the period" if note.in_period else ""
    return f"withheld: fewer than {note.least} patients{aged}{diagnosed}"


@sentence.register
def _estimate_in_doubt(note: notes.EstimateInDoubt) -> str:
    return f"withheld: {why(note.reason)}" if note.quality == Quality.MASKED else why(note.reason)


@sentence.register
def _range_in_doubt(note: notes.RangeInDoubt) -> str:
    where = copula_name(note.assumption.family, note.assumption.tau)
    return f"range: {note.quality} at {where} ({why(note.reason)})"


@sentence.register
def _in_reference(note: notes.InReference) -> str:
    return f"{note_text(note.cause)} (in the reference)"
