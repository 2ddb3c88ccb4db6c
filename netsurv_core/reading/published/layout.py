"""Which columns of a published table hold figures, and which say what the figures are of."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from netsurv_core.errors import InputError
from netsurv_core.options.parsing import codes
from netsurv_core.options.published import Publication
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.published import cells
from netsurv_core.reading.published.cancers import cancer_named
from netsurv_core.reading.vocabulary import plain

COLUMN = "column"  # The key that tells several columns of figures apart.
_ROWS_LOOKED_AT = 200


class Fact(NamedTuple):
    """Something to know of a figure: the headings that name it, and the reader of its cells."""

    headings: str
    read: Callable[[str], Any]


FACTS = {
    "period": Fact(
        r"(.* )?period.*|(calendar |diagnosis )?years?( of diagnosis)?|diagnosed|cohort",
        cells.period,
    ),
    "time": Fact(
        r"(survival )?time.*|follow ?up.*|(years?|months?)( (since|after|from) .*)?", cells.time
    ),
    "sex": Fact(r"sex|gender", cells.sex),
    "ages": Fact(r"ages?( (group|band|range|at diagnosis|years))*|(age )?standard", cells.ages),
    "standardised": Fact(r"(is )?(age )?standardi[sz](ed|ation)( type)?", cells.yes_or_no),
    "mean_age": Fact(r"(mean|average) age.*", cells.number),
    "women": Fact(r"(share|proportion) (of )?(women|female)", cells.number),
    "country": Fact(r"country.*|nation|place|location|population|registry|area|geography.*", str),
    "ratetable": Fact(r"(rate|life) ?table", str),
    "cancer": Fact(r"(cancer|tumou?r)( (site|type))?|site", str),
}
_OF_SURVIVAL = re.compile(r"surviv|\b(figure|published|estimate|ns|asns|value)\b")
_NOT_NET = re.compile(
    r"\b(observed|overall|crude|expected|patients|cases|deaths|number|n|change)\b"
)
_OF_UNCERTAINTY = {
    "lower": re.compile(r"\b(lower|low|lci|lcl|ll)\b"),
    "upper": re.compile(r"\b(upper|high|uci|ucl|ul)\b"),
    "std_error": re.compile(r"\b(se|s e|std error|standard error)\b"),
    "limits": re.compile(r"\b(ci|interval|limits)\b"),
}


@dataclass(frozen=True)
class Layout:
    figures: dict[str, dict[str, str]]  # Each column of figures, with those of its uncertainty.
    columns: dict[str, str]  # The column of each fact that has one.
    given: dict[str, str]  # The facts that an option gives for every row.
    keys: list[str]  # The columns that name a row.


def heading_of(table: Table, name: str) -> str:
    """Return a column's name with any headings above it."""
    return " ".join([*table.above.get(name, ()), name]).strip()


def _share_read(table: Table, name: str, read: Callable[[str], Any]) -> float:
    """Return the share of a column's distinct values that can be read, or 0 if it is empty."""
    outcomes = []
    for text in table.column(name).words[:_ROWS_LOOKED_AT]:
        if not cells.is_suppressed(text):
            try:
                read(text)
                outcomes.append(True)
            except InputError:
                outcomes.append(False)
    return sum(outcomes) / max(len(outcomes), 1)


def _holds_figures(table: Table, name: str) -> bool:
    heading = heading_of(table, name)
    words = plain(heading)
    is_named_so = _OF_SURVIVAL.search(words) or cancer_named(heading) or cells.in_heading(heading)
    if not is_named_so or _NOT_NET.search(words):
        return False
    kind = kind_of_uncertainty(name)
    if kind == "std_error" and not re.search(r"\w.*\(", name):  # Unlike "Survival (SE)".
        return False
    # "Survival (95% CI)" holds both. In print, every other line may hold an interval.
    return kind not in ("lower", "upper") and _share_read(table, name, cells.value) > 1 / 3


def kind_of_uncertainty(name: str) -> str | None:
    return next(
        (kind for kind, words in _OF_UNCERTAINTY.items() if words.search(plain(name))), None
    )


def looks_published(table: Table) -> bool:
    """Whether a table that was given as patients is one of published figures."""
    names = [name for name in table.names if _holds_figures(table, name)]
    says_net = any(re.search(r"(net|relative) surviv", plain(name)) for name in names)
    columns, _ = _facts(table, Publication())
    of_cancers = [name for name in names if cancer_named(name)]
    return says_net or (len(of_cancers) > 1 and "period" in columns and "ages" not in columns)


def layout_of(table: Table, asked: Publication) -> Layout:
    columns, given = _facts(table, asked)
    others = [name for name in table.names if name not in columns.values()]
    names = [name for name in others if _holds_figures(table, name)]
    chosen = [table.column(name, "figure").name for name in asked.figure] or names
    if not chosen:
        numeric = [name for name in others if _share_read(table, name, cells.value) > 1 / 3]
        raise InputError.choice(
            f"Which column holds net survival? "
            f"The table has {listing(map(quoted, table.names), 20)}.",
            "figure",
            numeric,
        )
    every_figure = [name for name in table.names if name in (*names, *chosen)]
    uncertainty = _uncertainty(table, asked, every_figure, others, chosen)
    for name in (*chosen, *(each for figure in chosen for each in uncertainty[figure].values())):
        if re.search(r"\b(?!95)[6-9]\d(\.\d)? ?% ?(ci|conf|int|lim|low|up)", name.lower()):
            raise InputError(
                f"Column {quoted(name)} seems not to hold a 95% interval. Give that, or the "
                "standard error."
            )
    taken = {*every_figure, columns.get("time")}
    taken.update(name for of_figure in uncertainty.values() for name in of_figure.values())
    keys = [name for name in table.names if name not in taken]
    return Layout({name: uncertainty[name] for name in chosen}, columns, given, keys)


def _facts(table: Table, asked: Publication) -> tuple[dict[str, str], dict[str, str]]:
    """Return the column of each fact, and the facts that are given as one value."""
    typed = {name: getattr(asked, name, None) for name in FACTS}
    typed["country"] = next((text for text in asked.country if "=" not in text), None)
    columns, given = {}, {}
    for fact, text in typed.items():
        # `--ages prostate` is the standard, even where the table has a column of that name.
        is_standard = fact == "ages" and text in ("prostate", cells.USUAL_STANDARD)
        if text and not is_standard and (name := table.find(text)):
            columns[fact] = name
        elif text:
            FACTS[fact].read(text)  # A wrong option is refused once, and not in every row.
            given[fact] = text
    for fact, (headings, read) in FACTS.items():
        for name in table.names:
            is_free = fact not in columns and name not in columns.values()
            if is_free and re.fullmatch(headings, plain(name)):
                is_either = plain(name) in ("year", "years")  # Of diagnosis, or since it.
                is_a_count = read is str and _share_read(table, name, cells.number) > 0
                if not is_a_count and (not is_either or _share_read(table, name, read) > 0):
                    columns[fact] = name
    return columns, given


def _uncertainty(
    table: Table, asked: Publication, figures: list[str], others: list[str], chosen: list[str]
) -> dict[str, dict[str, str]]:
    """A column of limits or of standard errors belongs to the nearest figures on its left."""
    by_figure: dict[str, dict[str, str]] = {name: {} for name in figures}
    owner = figures[0] if len(figures) == 1 else None
    for name in others:
        if name in figures:
            owner = name
        elif _NOT_NET.search(plain(name)) and "surviv" in plain(name):
            owner = None
        elif owner and (kind := kind_of_uncertainty(name)):
            by_figure[owner].setdefault(kind, name)
    named = {"std_error": asked.std_error} if asked.std_error else {}
    if asked.limits:
        parts = (asked.limits,) if table.find(asked.limits) else codes(asked.limits)
        named |= {"lower": parts[0], "upper": parts[-1]} if parts[1:] else {"limits": parts[0]}
    if named:
        if len(chosen) > 1:
            raise InputError(
                "One interval cannot serve several columns of figures. Choose one column, or put "
                "each interval beside its figure.",
                option="figure",
                example="COLUMN",
            )
        by_figure[chosen[0]] = {kind: table.column(name).name for kind, name in named.items()}
    return by_figure
