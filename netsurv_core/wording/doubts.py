"""What a Python user is warned of. Each function returns "" for a result that needs no warning."""

from collections.abc import Iterable

import pandas as pd

from netsurv_core.analysis.notices import DoubtfulResult
from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.quality import Quality
from netsurv_core.wording.notices import sentence

_DOUBTFUL = Quality.UNSTABLE, Quality.UNDEFINED


def about_table(table: pd.DataFrame, notices: Iterable[Notice] = ()) -> str:
    doubtful = table[table["quality"].isin(list(map(str, _DOUBTFUL)))]
    if doubtful.empty:
        return ""
    count = f"Unstable or undefined: {len(doubtful):,} of {len(table):,} rows. See their quality."
    reasons = [
        str(sentence(notice))
        for notice in notices
        if isinstance(notice, DoubtfulResult) and notice.quality in _DOUBTFUL
    ]
    return " ".join([count, *reasons])


def about_verdict(answer: Conclusion | Level) -> str:
    if answer.qualities.isdisjoint(_DOUBTFUL):
        return ""
    return "Some results behind this verdict are unstable or undefined. Read all of it."
