"""The table and the paragraph of results, as a paper gives them. They hold no advice."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from netsurv_core.analysis.tables import Offer
from netsurv_core.analysis.verdict import Verdict
from netsurv_core.fitting.assumptions import across
from netsurv_core.fitting.conditions import in_force
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import copula_name, listing, percent, points, signed, years_text
from netsurv_core.study import Study
from netsurv_core.views.survival import measure_name, when
from netsurv_core.views.view import basis_of, horizon_of, times_of

_MOST_IN_WORDS = 8
_MARKS = {
    "unstable": (
        "†",
        "Unstable, or a range with an unstable or undefined estimate in it: one patient carries "
        "over a tenth of the weight, or the data contradict the copula.",
    ),
    "undefined": ("‡", "Not estimable: too few patients remain at risk under this assumption."),
    "masked": ("§", "Withheld, because it rests on too few patients."),
}


@dataclass(frozen=True, eq=False)
class Published:
    """A table of text. A cell that repeats the one above it is empty."""

    title: str
    cells: pd.DataFrame
    footnotes: tuple[str, ...]
    stubs: int = 1  # How many columns name the rows.
    spans: tuple[tuple[str, int], ...] = ()  # Headings over the others, each with its width.


def footnotes_for(cells: pd.DataFrame) -> list[str]:
    text = "".join(cells.iloc[:, 1:].to_numpy().ravel())
    return [f"{mark} {meaning}" for mark, meaning in _MARKS.values() if mark in text]


def marked(text: str, quality: str) -> str:
    if quality == "ok":
        return text
    return f"{text if quality == 'unstable' else '–'} {_MARKS[quality][0]}"


def with_interval(row: Any) -> str:
    estimate, low, high = (points(row[name]) for name in ("net_survival", "ci_lower", "ci_upper"))
    return marked(f"{estimate} ({low} to {high})", row["quality"])


def results_table(study: Study, question: Question) -> Published:
    times, has_tau = times_of(study, question), study.design.method == "pohar-perme"
    plain, groups = study.estimate(times=times), study.groups
    first = plain["time"] == times[0]
    sizes, deaths = (
        [_count(study, number) for number in numbers]
        for numbers in (groups.sizes, groups.deaths_by(max(times) * DAYS_PER_YEAR))
    )
    by_group = {"Group": [_name(study, own) for own in groups.labels], "Patients": sizes}
    cells = pd.DataFrame(by_group | {"Deaths": deaths}, index=plain.index[first])
    cells = cells.reindex(plain.index, fill_value="").assign(Years=plain["time"].map(signed))
    cells["Net survival, % (95% CI)"] = plain.apply(with_interval, axis=1)
    notes = [f"CI, confidence interval. Deaths are from any cause, by {years_text(max(times))}."]
    if has_tau:
        for tau in filter(None, question.tau[:1]):
            own = study.estimate(question.copula, tau, times).apply(with_interval, axis=1)
            cells[f"Under {copula_name(question.copula, tau)}, % (95% CI)"] = own
        cells["Range over τ, %"] = [
            marked(f"{points(row['lowest'])} to {points(row['highest'])}", row["quality"])
            for row in study.ranges(question.families, question.plausible, times).to_dict("records")
        ]
        notes.append(
            "Net survival assumes independent causes of death (τ = 0). The range is from the "
            f"lowest to the highest estimate for {_scope(question)}."
        )
    notes.append(basis_of(study))
    if words := in_force(groups):
        notes.append(f"Conditions: {words}.")
    by = f" by {' and '.join(groups.columns)}" if groups.columns else ""
    return Published(f"{measure_name(study)}{by}", cells, (*notes, *footnotes_for(cells)))


def results_paragraph(study: Study, question: Question, verdict: Verdict | None) -> str:
    horizon, groups = horizon_of(study, question), study.groups
    said = []
    if not study.design.mask_below:
        said.append(
            f"The analysis included {groups.sizes.sum():,.0f} patients, of whom "
            f"{groups.deaths_by(horizon * DAYS_PER_YEAR).sum():,.0f} died within "
            f"{years_text(horizon)} of diagnosis."
        )

    def each(table: pd.DataFrame, form: str, *columns: str) -> str:
        return listing(
            (
                _in_words(row, form.format(*(percent(row[name]) for name in columns)))
                + f" for {groups.name_of(place)[1:-1]}" * bool(groups.columns)
                for place, row in enumerate(table.to_dict("records"))
            ),
            _MOST_IN_WORDS,
        )

    plain = study.estimate(times=horizon)
    estimates = each(plain, "{} (95% CI {} to {})", "net_survival", "ci_lower", "ci_upper")
    has_tau = study.design.method == "pohar-perme"
    assumed = ", assuming independent causes of death," * has_tau
    said.append(f"{measure_name(study)} {when(study, horizon)}{assumed} was {estimates}.")
    if has_tau:
        ranges = study.ranges(question.families, question.plausible, horizon)
        said.append(
            f"For {_scope(question)}, it was {each(ranges, '{} to {}', 'lowest', 'highest')}."
        )
    if verdict and verdict.outcome != "undefined":
        size, test, *further = verdict.details
        two = len(groups.labels) == 2
        said += [_difference(study, question), test] if two else [size, test, further[0]]
    if verdict:
        said.append(verdict.headline.replace(" (conditions below)", ""))
        said += [each.finding for each in verdict.cautions if isinstance(each, Offer)]
    return " ".join(filter(None, said)).replace("the paper's variance", "the published variance")


def _difference(study: Study, question: Question) -> str:
    horizon, groups = horizon_of(study, question), study.groups
    taus = {0.0, *(each.tau for each in across(question.families, *question.plausible))}
    table = study.differences(question.families, sorted(taus), horizon)
    table = table[table["measure"] == "net_survival"]
    plain = table[table["tau"] == 0].iloc[0]
    gap, low, high = (points(plain[name]) for name in ("difference", "ci_lower", "ci_upper"))
    first, second = (groups.name_of(place)[1:-1] for place in (0, 1))
    text = _in_words(plain, f"{gap} percentage points (95% CI {low} to {high})")
    text = f"The difference, {second} minus {first}, was {text} under independence"
    sound = table[table["tau"].between(*question.plausible) & (table["quality"] == "ok")]
    if sound.empty:
        return f"{text}."
    least, most = map(points, sound["difference"].agg(["min", "max"]))
    return f"{text}, and {least} to {most} among the stable estimates in that range."


def _in_words(row: Any, text: str) -> str:
    instead = {"unstable": f"{text} (unstable)", "undefined": "not estimable", "masked": "withheld"}
    return instead.get(row["quality"], text)


def _scope(question: Question) -> str:
    low, high = map(signed, question.plausible)
    families = listing(map(str.title, question.families))
    plural = "s" * (len(question.families) > 1)
    return f"Kendall's τ from {low} to {high} ({families} copula{plural})"


def _name(study: Study, label: str) -> str:
    return label if study.groups.columns else "All patients"


def _count(study: Study, number: float) -> str:
    least = study.design.mask_below
    return f"< {least}" if number < least else f"{number:,.0f}"
