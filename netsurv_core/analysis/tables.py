"""What every result table shares: its first columns, its quality and its notices."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import copula_name, quoted, years_text

QUALITY_NAMES = np.array([str(quality) for quality in Quality], object)
MOST_NOTICES = 6


class Offer(str):
    """A notice that a change of options would act on. A page shows it with a button."""

    action: str
    changes: dict[str, Any]
    finding = ""  # The notice without its advice, for a manuscript.

    def __new__(cls, text: str, action: str = "", **changes: Any) -> Self:
        offer = super().__new__(cls, text)
        offer.action, offer.changes = action, changes
        return offer

    def __deepcopy__(self, _: object) -> Self:
        return self  # pandas copies a table's notices at every operation.


def assemble(blocks: Iterable[Mapping[str, Any]], notices: Iterable[str] = ()) -> pd.DataFrame:
    """Stack blocks of columns, in which a single value stands for the whole block.

    A block has a `quality` and a `reason` per row. The reasons become sentences in
    `attrs["notices"]`, so that they travel with the table without widening it.
    """
    columns: dict[str, list[Any]] = {}
    explained: dict[tuple[Any, ...], str] = {}
    for block in blocks:
        quality = np.asarray(block["quality"], np.int64)
        for name, values in block.items():
            if name != "reason":
                kind = object if isinstance(values, str) else None
                columns.setdefault(name, []).append(np.full(quality.size, values, kind))
        for row in np.flatnonzero(quality):
            key = (block.get("group", block.get("group_b")), quality[row], block["reason"][row])
            if key not in explained:
                explained[key] = _explain(block, int(row))
    data: dict[str, Any] = {name: np.concatenate(parts) for name, parts in columns.items()}
    data["quality"] = QUALITY_NAMES[data["quality"].astype(np.int64)]
    if (counts := data.get("at_risk")) is not None:
        data["at_risk"] = pd.arrays.IntegerArray(
            np.nan_to_num(counts).round().astype(np.int64), np.isnan(counts)
        )
    frame = pd.DataFrame(data, copy=False)
    sentences = list(explained.values())
    if len(sentences) > MOST_NOTICES:
        sentences[MOST_NOTICES:] = ["Further results are marked in the quality column."]
    frame.attrs["notices"] = (*notices, *sentences)
    return frame


def place_of(block: Mapping[str, Any], row: int) -> str:
    """Which row of a block is meant, in words."""

    def value(name: str) -> Any:
        return block[name] if np.ndim(block[name]) == 0 else block[name][row]

    where = [f"group {quoted(block['group'])}"] if block.get("group", "all") != "all" else []
    if "group_a" in block:
        where.append(f"{quoted(block['group_a'])} against {quoted(block['group_b'])}")
    if "tau" in block and block["copula"] != "none" and np.isfinite(value("tau")):
        where.append(copula_name(block["copula"], value("tau")))
    where.append(f"at {years_text(value('time' if 'time' in block else 'horizon'))}")
    return ", ".join(where)


def _explain(block: Mapping[str, Any], row: int) -> str:
    quality = str(Quality(block["quality"][row])).title()
    return f"{quality} (for example {place_of(block, row)}): {block['reason'][row]}."


def heading(groups: Groups, assumption: Assumption, group: int) -> dict[str, Any]:
    """The first three columns of a table by group."""
    family = assumption.family if groups.design.method == "pohar-perme" else "none"
    (own,) = groups.with_own_taus([assumption])
    return {"group": groups.labels[group], "copula": family, "tau": own.tau_of(group)}
