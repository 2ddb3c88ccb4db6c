"""Draw a design, and replay what its verdict and its registry's findings claim.

The claims are taken from their records. They are checked with the plain commands, on a study that
shares nothing with the first. Each check yields a line for every claim that is false.
"""

import contextlib
import html
import io
import re
from dataclasses import dataclass
from itertools import combinations

import docx
import numpy as np
import openpyxl
import pandas as pd

from netsurv_core import InputError, Study
from netsurv_core.analysis.verdict.conclusion import Conclusion, conclude
from netsurv_core.cli import main
from netsurv_core.simulation.cohorts import Arm
from netsurv_core.wording.verdict import verdict_of
from tests.made_up import imputed_copies, simulated

ALPHA = 0.05
LAST_DIGIT = 0.00051  # Half that of a printed percentage.
BOTH = {
    "period": "1996-2008",
    "given": 1,
    "ratetable_factor": 1.3,
    "group_factor": "a=1.25",
    "interval": "log-log",
    "mask_below": 20,
    "where": "age_years>=50",
    "group_tau": "b=0.2",
}
ESTIMATOR = BOTH | {
    "standardise": "0-69=0.6,70+=0.4",
    "weighting": "brenner",
    "strata": "sex",
    "variance": "corrected",
    "exponential": True,
}
MODEL = BOTH | {"time_varying": "group", "df": 3}
# From this seed on, every design has the model, and one or two of these besides.
FIRST_FOR_A_PAPER = 300
FOR_A_PAPER = {"interaction": "sex", "reference_level": "grade=low", "imputation": ".imp"}


@dataclass(frozen=True, eq=False)
class Case:
    frame: pd.DataFrame
    choices: dict
    families: tuple
    span: tuple
    horizon: float

    def study(self):
        return Study(self.frame, "slovenia", **self.choices).telling(None)

    def on_fine_grid(self, ask, **more):
        """What a command gives at every hundredth of τ in the range."""
        taus = np.arange(round(100 * self.span[0]), round(100 * self.span[1]) + 1) / 100
        return ask(self.families, taus, self.horizon, **more)


def drawn(seed):
    """An even seed has the estimator, and an odd one the model. Each has two or three options."""
    rng = np.random.default_rng(seed)
    ages = [(45, 75), (55, 88), (50, 82)]
    arms = [
        Arm(label, int(rng.integers(250, 600)), rng.uniform(5, 9), ages=ages[place])
        for place, label in enumerate("abc"[: rng.choice([2, 2, 2, 3])])
    ]
    frame = simulated(seed, 0, "frank", float(rng.choice([-0.2, 0, 0.3])), arms)
    has_model = seed % 2 or seed >= FIRST_FOR_A_PAPER
    options = MODEL if has_model else ESTIMATOR
    names = rng.choice(list(options), rng.choice([2, 3]), replace=False)
    choices = {"group": "group"} | {str(name): options[name] for name in names}
    if "weighting" in choices:
        choices["standardise"] = ESTIMATOR["standardise"]
    if has_model:
        choices["adjust"] = "age_years"
    families = [("frank",), ("frank", "clayton"), ("gaussian",)][rng.integers(3)]
    span = [(-0.3, 0.3), (0.0, 0.4), (0.1, 0.3), (-0.4, 0.2)][rng.integers(4)]
    horizon = float(rng.choice([3, 5, 8]))
    if seed >= FIRST_FOR_A_PAPER:
        names = rng.choice(list(FOR_A_PAPER), rng.choice([1, 2]), replace=False)
        choices |= {str(name): FOR_A_PAPER[name] for name in names}
        choices["adjust"] = ("age_years", "grade")
        frame = imputed_copies(frame, 3, seed)
        if "imputation" not in choices:
            frame = frame[frame[".imp"] == 1]
    return Case(frame, choices, families, span, horizon)


def false_claims(seed, folder):
    case = drawn(seed)
    answer = conclude(case.study().fitter, case.families, case.span, case.horizon, ALPHA)
    assert isinstance(answer, Conclusion)
    plain = case.study()
    return [
        *about_sizes(case, answer, plain),
        *about_the_test(case, answer, plain),
        *about_interactions(case, answer, plain),
        *about_overturning(case, answer, plain),
        *about_closing(case, answer, plain),
        *about_the_registry(case, plain),
        *about_exports(case, folder),
    ]


def ok(table):
    return table[table["quality"] == "ok"]


def outside(what, values, lowest, highest, digit=LAST_DIGIT):
    """The claim that a range runs from the lowest of these values to the highest."""
    if len(values) and not (values.min() >= lowest - digit and values.max() <= highest + digit):
        yield f"{what}: {lowest:.4f} to {highest:.4f}, not {values.min():.4f} to {values.max():.4f}"


def survival_gaps(table):
    return ok(table[table["measure"] == "net_survival"])


def about_sizes(case, answer, plain):
    verdict = verdict_of(answer)
    labels = answer.groups.labels
    if verdict.difference is not None:
        pair = verdict.behind, verdict.ahead
        gap = plain.differences("frank", 0, case.horizon, pair=pair, group_tau=()).iloc[0]
        for name in ("difference", "ci_lower", "ci_upper"):
            if abs(gap[name] - getattr(verdict, name)) > 1e-6:
                yield f"{name} under independence"
    for first, second in combinations(range(len(labels)), 2):
        pair = answer.comparison_of(first, second)
        if pair.difference.is_empty:
            continue
        gaps = case.on_fine_grid(plain.differences, pair=(labels[first], labels[second]))
        gaps = survival_gaps(gaps)
        yield from outside(
            "gap", gaps["difference"], pair.difference.lowest, pair.difference.highest
        )
        reach = gaps[["ci_lower", "ci_upper"]].abs().max(axis=1)
        yield from outside("as large as", reach, 0, pair.largest_allowed)
    if verdict.lowest_ratio is not None and len(labels) == 2:
        ratios = ok(case.on_fine_grid(plain.adjusted))["hazard_ratio"]
        if answer.ratio.reference:
            ratios = 1 / ratios
        yield from outside("ratio", ratios, verdict.lowest_ratio, verdict.highest_ratio, 0.0051)


def about_the_test(case, answer, plain):
    verdict = verdict_of(answer)
    p_values = ok(case.on_fine_grid(plain.logrank))["p_value"]
    if verdict.outcome == "undefined":
        if len(p_values):
            yield "no test is said to be stable, and one is"
        return
    if verdict.outcome != "turns" and ((p_values < ALPHA) != (verdict.outcome == "holds")).any():
        yield f"the outcome is not {verdict.outcome}"
    # Two significant digits are printed, down to 0.001.
    for stated, found in ((verdict.lowest_p, p_values.min()), (verdict.highest_p, p_values.max())):
        digit = 0.51 * 10 ** (np.floor(np.log10(max(stated, 0.001))) - 1)
        is_beyond = not verdict.lowest_p - digit <= found <= verdict.highest_p + digit
        if max(stated, found) >= 0.001 and is_beyond:
            yield f"p reaches {found:.4f}, not {stated:.4f}"
    standard = plain.logrank("frank", 0, case.horizon, group_tau=()).iloc[0]
    if verdict.p_value is not None and abs(standard["p_value"] - verdict.p_value) > 1e-6:
        yield "p under independence"
    is_against = (standard["p_value"] < ALPHA) != (verdict.outcome == "holds")
    passes_for_standard = verdict.outcome != "turns" and answer.includes_independence
    if passes_for_standard and standard["quality"] == "ok" and is_against:
        yield "independence is said to be in the range, and gives the other finding"
    for tau in verdict.tipping_points:
        around = plain.logrank(case.families, (tau - 0.005, tau + 0.005), case.horizon)
        sides = (around["p_value"] < ALPHA).groupby(around["copula"]).nunique()
        if sides.max() < 2:
            yield f"p is not α at τ = {tau}"


def about_interactions(case, answer, plain):
    for interaction in answer.interactions:
        rows = case.on_fine_grid(plain.adjusted)
        own = rows["group"] == answer.groups.labels[interaction.group]
        significant = set(rows.loc[own, "interaction_p_value"].dropna() < ALPHA)
        outcomes = {"holds": {True}, "absent": {False}, "turns": {True, False}, "undefined": set()}
        if significant != outcomes[interaction.findings.outcome]:
            yield f"the interaction's outcome is not {interaction.findings.outcome}"


def about_overturning(case, answer, plain):
    if answer.overturning is None:
        return
    for gap in (answer.overturning.near_independence, answer.overturning.where_weakest):
        if gap and gap.taus:
            own = dict(zip(answer.groups.labels, gap.taus, strict=True))
            test = plain.logrank(gap.family, 0, case.horizon, group_tau=own).iloc[0]
            was = plain.logrank(gap.family, gap.centre, case.horizon).iloc[0]
            if test["quality"] != "ok" or (test["p_value"] < ALPHA) == (was["p_value"] < ALPHA):
                yield f"τ of {gap.taus} do not overturn the finding"


def about_closing(case, answer, plain):
    closing, widest = answer.closing_factor, answer.widest
    if closing is None:
        return
    labels = answer.groups.labels
    in_force = {labels[group]: factor for group, factor in answer.groups.own_factors}

    def lead_at(factor):
        pair = labels[widest.behind], labels[widest.ahead]
        design = {"group_factor": in_force | {labels[closing.group]: factor}, "group_tau": ()}
        return plain.differences("frank", 0, case.horizon, pair=pair, **design)["difference"].iloc[
            0
        ]

    if closing.draws_level and not lead_at(closing.factor - 0.005) > 0 > lead_at(
        closing.factor + 0.005
    ):
        yield f"the gap is not 0 at a factor of {closing.factor:.3f}"
    if not closing.draws_level and lead_at(closing.factor) <= 0:
        yield f"the gap does not remain at a factor of {closing.factor:.3f}"


def about_the_registry(case, plain):
    if "adjust" in case.choices:
        return
    plain = plain.using(group_tau=(), group_factor=())  # A table takes neither.
    asked = {"plausible": case.span, "min_band": 0}
    rows = plain.table(case.families, None, case.horizon, **asked)
    design = {"interval": plain.design.interval or "log-log"}
    estimates = ok(case.on_fine_grid(plain.estimate, **design))
    for row in ok(rows).to_dict("records"):
        survival = estimates.loc[estimates["group"] == row["group"], "net_survival"]
        yield from outside("table", survival, row["lowest"], row["highest"])
    for row in ok(plain.contrasts(case.families, None, case.horizon, **asked)).to_dict("records"):
        gaps = survival_gaps(
            case.on_fine_grid(plain.differences, pair=(row["reference"], row["group"]))
        )
        yield from outside("contrast", gaps["difference"], row["lowest"], row["highest"])
        above, below = gaps["ci_lower"] > 0, gaps["ci_upper"] < 0
        is_true = {"higher": above.all(), "lower": below.all(), "unclear": not any(above | below)}
        if not is_true.get(row["finding"], True):
            yield f"the contrast is not {row['finding']} at every τ"


def about_exports(case, folder):
    """A report has one τ for all its groups, so that is what it is compared with."""
    case.frame.to_csv(file := folder / "patients.csv", index=False)
    flags = ["--ratetable=slovenia"]
    for name, value in case.choices.items():
        flag = f"--{name.replace('_', '-')}"
        if name != "group_tau":
            values = value if isinstance(value, tuple) else [value]
            flags += [flag if one is True else f"{flag}={one}" for one in values]
    span, families = ",".join(map(str, case.span)), ",".join(case.families)
    scope = f"--horizon={case.horizon}", f"--plausible={span}", f"--families={families}"
    small = f"--heatmap-tau={span}", f"--heatmap-times={case.horizon}"
    texts = {}
    for ending, read in (("docx", _word), ("xlsx", _workbook), ("html", _page)):
        _printed("report", file, *flags, *scope, *small, "--output", folder / f"report.{ending}")
        texts[ending] = read(folder / f"report.{ending}")

    estimates = _printed("estimate", file, *flags, f"--times={case.horizon}")
    numbers = list(ok(pd.read_csv(io.StringIO(estimates)))["net_survival"])
    verdict = case.study().verdict(case.families, case.span, case.horizon, group_tau=())
    if verdict.outcome != "undefined":
        numbers += [verdict.difference, verdict.lowest, verdict.highest]
    for ending, text in texts.items():
        printed = set(re.findall(r"−?\d+\.\d(?!\d)", text))
        for number in filter(None, numbers):
            if f"{round(100 * number, 1) + 0:.1f}".replace("-", "−") not in printed:
                yield f"{ending} lacks {100 * number:.1f}"
        if ending != "docx" and verdict.headline not in text:
            yield f"{ending} has another headline"


def _printed(*words):
    output, notices = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(notices):
        if main([str(word) for word in words]):
            raise InputError(notices.getvalue())
    return output.getvalue()


def _word(path):
    document = docx.Document(path)
    cells = [cell for table in document.tables for row in table.rows for cell in row.cells]
    return " ".join(part.text for part in (*document.paragraphs, *cells))


def _workbook(path):
    sheets = openpyxl.load_workbook(path, read_only=True)
    rows = [row for name in ("Results", "Summary") for row in sheets[name].values]
    return " ".join(str(cell) for row in rows for cell in row)


def _page(path):
    shown = re.sub(r"<script.*?</script>|<svg.*?</svg>", "", path.read_text("utf-8"), flags=re.S)
    return html.unescape(re.sub("</?bdi>", "", shown))
