"""The one entry point. The dashboard, the command line and the report all ask a `Study`.

It reads the user's arguments, calls a module of `analysis`, and has `wording` put words on the
result. `wording/docstrings.py` has the text of the `$names` in the docstrings.
"""

import copy
import os
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from netsurv_core import markup
from netsurv_core.analysis import (
    bootstrap,
    calibration,
    crude,
    differences,
    estimates,
    factors,
    pairwise,
    ranges,
    tests,
    tipping,
)
from netsurv_core.analysis.adjusted import adjusted
from netsurv_core.analysis.calibration_doubts import WithCauses, what_it_rests_on
from netsurv_core.analysis.coefficients import every_term
from netsurv_core.analysis.notices import CausesRead, EmptyBand, NotUsed
from netsurv_core.analysis.proportionality import proportional_hazards
from netsurv_core.analysis.registry import contrasts
from netsurv_core.analysis.registry.plan import Plan, plan_table
from netsurv_core.analysis.registry.table import RegistryTable, ends, solve_table
from netsurv_core.analysis.tables import Result
from netsurv_core.analysis.verdict.conclusion import conclude
from netsurv_core.errors import DataWarning, InputError, UnstableWarning
from netsurv_core.fitting.assumptions import Assumption, crossed
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.choosing import fitter_for
from netsurv_core.fitting.design import divide
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.requirements import require_estimator
from netsurv_core.fitting.times import chosen_years
from netsurv_core.model.arrays import Floats
from netsurv_core.options import parsing
from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.base import Asks, reject_unknown
from netsurv_core.options.factors import stated_factors
from netsurv_core.options.parsing import Names, Numbers
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import counted, listing
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table, from_frame
from netsurv_core.reading.lifetables.catalogue import RateTable, example_source, load_life_table
from netsurv_core.reading.patients.causes import read_causes
from netsurv_core.reading.patients.cohort import Cohort, assign_roles, build_cohort, patient_table
from netsurv_core.reading.patients.report import DataReport, data_report
from netsurv_core.settings import MEGABYTE, setting
from netsurv_core.wording import contrasts as contrast_words
from netsurv_core.wording import doubts, registry
from netsurv_core.wording.conditions import conditions, conditions_sentence
from netsurv_core.wording.docstrings import documented
from netsurv_core.wording.notices import with_notices
from netsurv_core.wording.verdict import Verdict, verdict_of

_READING_FOR_A_TABLE = ("icd10", "identifier", "morphology", "behaviour", "any_behaviour")
# It is called by a method of the method that the user called.
_WARN = partial(warnings.warn, category=UnstableWarning, stacklevel=3)


class Study:
    """A cohort with its life table, to be asked about net survival under dependence.

    Options take the command line's names, and `help(Study.__init__)` describes each. Those of the
    design may also be given to any method, for that call alone. Times are in years, and survival
    is a proportion. Fits are cached, so a second question is quicker than the first.

    Attributes that docs/interface.md does not list are internal.

    Examples
    --------
    >>> from netsurv_core import Study
    >>> study = Study.example(group="sex")
    >>> study.estimate(tau=0.3, times=10)[["group", "net_survival", "quality"]].round(2)
        group  net_survival quality
    0  female          0.36      ok
    1    male          0.30      ok
    """

    @documented(Design, Reading)
    def __init__(
        self,
        frame: pd.DataFrame | Table | Cohort,
        ratetable: RateTable | None = None,
        **choices: Any,
    ) -> None:
        """Analyse the patients in a DataFrame.

        The options from `group` to `variance` are the design. Those from `time` on say how the
        files are read, and most of them name a column. Whatever is left out is worked out from
        the columns' names and values; `check` says how.

        Parameters
        ----------
        frame : pandas.DataFrame
            A row for each patient, with follow-up, vital status, age, sex and date of diagnosis.
        $ratetable
        $options

        Raises
        ------
        InputError
            If the input cannot be used as it stands. The message names the cause and the cure.

        Warns
        -----
        DataWarning
            Once for each doubt about the data. `check` has them too.

        Examples
        --------
        >>> import pandas as pd
        >>> patients = pd.DataFrame({
        ...     "follow_up_days": [400, 2100, 3000], "status": ["dead", "dead", "alive"],
        ...     "age": [71, 64, 58], "sex": ["male", "female", "female"],
        ...     "diagnosis_date": ["2001-03-14", "2003-09-30", "2004-01-22"]})
        >>> Study(patients, ratetable="slovenia").estimate(times=1)["at_risk"].tolist()
        [3]
        """
        reject_unknown(choices, [*Reading.names(), *Design.names()])
        reading = Reading.picked_from(choices)
        if not isinstance(frame, pd.DataFrame | Table | Cohort):
            raise InputError("Study takes a pandas DataFrame. For a file, use Study.from_file.")
        if isinstance(frame, Cohort):
            self.cohort = frame
        else:
            table = frame if isinstance(frame, Table) else from_frame(frame)
            variables = assign_roles(table, reading)
            self.cohort = build_cohort(variables, load_life_table(ratetable, reading))
        self.design = Design.picked_from(choices)
        self._cache = Cache(setting("CACHE_MB") * MEGABYTE)
        self._reports: dict[bool, DataReport] = {}
        self.fitter = fitter_for(self._divide(self.design), self._cache)
        self._tell: Callable[[str], object] | None = None
        if not isinstance(frame, Cohort):  # The dashboard shows doubts itself, and must log none.
            self._tell = _WARN
            for doubt in self.check().warnings:
                warnings.warn(doubt, DataWarning, stacklevel=2)

    def __repr__(self) -> str:
        return f"<Study: {'; '.join(text for _, text in self._summary())}>"

    def _repr_html_(self) -> str:
        return markup.paragraphs(self.check().warnings, "Warning.") + markup.facts(self._summary())

    def _summary(self) -> list[tuple[str, str]]:
        facts = [
            ("Patients", counted(len(self.cohort.patients), "patient")),
            ("Life table", self.cohort.life_table.title),
        ]
        if self.groups.columns:
            facts.append(("Groups", listing(self.groups.labels)))
        return facts + [("In force", condition.words) for condition in conditions(self.groups)]

    @classmethod
    @documented(Design, Reading)
    def from_file(
        cls,
        path: str | os.PathLike[str] | Source,
        ratetable: RateTable | None = None,
        **choices: Any,
    ) -> Self:
        """Analyse the patients in a file.

        Parameters
        ----------
        path : str or path
            Delimited text, or an Excel, Stata, SPSS, SAS, R, Parquet or dBase file.
        $ratetable
        **choices
            Any option of `Study`.

        Returns
        -------
        Study

        Examples
        --------
        >>> study = Study.from_file("patients.csv", ratetable="slovenia", group="site")
        >>> study.estimate(times=5)["group"].tolist()
        ['colon', 'rectum']
        """
        reading = Reading.picked_from(choices)
        source = path if isinstance(path, Source) else Source.from_path(path)
        table = patient_table(Contents(source, reading.encoding), reading.sheet)
        return cls(table, ratetable, **choices)

    @classmethod
    @documented(Design, Reading, also=["ratetable"])
    def example(cls, **choices: Any) -> Self:
        """5,971 Slovene colorectal cancer patients, with `sex`, `site` and `stage` to group by.

        Parameters
        ----------
        **choices
            Any option of `Study`.

        Returns
        -------
        Study

        Examples
        --------
        >>> Study.example().estimate(times=5)["net_survival"].round(3).tolist()
        [0.441]
        """
        return cls.from_file(example_source(), **{"ratetable": "slovenia", **choices})

    @documented(Design)
    def using(self, **design: Any) -> Self:
        """The same patients and cache under a changed design. This study stays as it is.

        Parameters
        ----------
        **design
            The options of the design to change. None sets one back to its default.

        Returns
        -------
        Study

        Examples
        --------
        >>> by_age = Study.example().using(group="age:70")
        >>> len(by_age.estimate(times=5))
        2
        """
        other = copy.copy(self)
        other.design = self.design.but(**design)
        if other.design != self.design:
            other.fitter = fitter_for(self._divide(other.design), self._cache)
        return other

    def check(self, *, row_numbers: bool = True) -> DataReport:
        """How the files were read. Read it before you trust a result.

        Parameters
        ----------
        row_numbers : bool
            Whether to name rows of the file. Turn it off for a report that others will see.

        Returns
        -------
        DataReport
            Print it; or read its `facts` (pairs of a label and a text), `notes` and `warnings`.

        Examples
        --------
        >>> Study.example().check().warnings
        ()
        """
        if row_numbers not in self._reports:
            self._reports[row_numbers] = data_report(self.cohort, row_numbers=row_numbers)
        return self._reports[row_numbers]

    def excluded_rows(self) -> pd.DataFrame:
        """The rows of the file that are not used.

        Returns
        -------
        row : int
            The row's number in the file.
        excluded_because : str
            The reason. The file's own columns stand beside these two.

        Examples
        --------
        >>> len(Study.example(where="sex=female").excluded_rows())
        3289
        """
        return self.cohort.excluded_rows()

    @documented(Design)
    def estimate(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        **design: Any,
    ) -> pd.DataFrame:
        """Net survival: a DataFrame with a row for each family, τ, group and time.

        Parameters
        ----------
        $copula
        $tau
        $times
        $design

        Returns
        -------
        group, copula, tau, time
            Which estimate the row holds.
        at_risk : int
            The patients still followed at that time.
        net_survival, std_error, ci_lower, ci_upper : float
            The estimate as a proportion, with its standard error and 95% interval.
        $quality

        Examples
        --------
        >>> table = Study.example().estimate("frank", tau=[0, 0.3], times=10)
        >>> table[["tau", "net_survival"]].round(2)
           tau  net_survival
        0  0.0          0.42
        1  0.3          0.33
        """
        fitter, years = self.ask(times, design)
        result = estimates.estimates(fitter, crossed(copula, tau), years)
        table = self._table(Asks.SURVIVAL, fitter, result)
        table.attrs["merged_standard"] = None
        for notice in result.notices:
            if isinstance(notice, EmptyBand) and notice.merged.standardises:
                table.attrs["merged_standard"] = str(notice.merged)
        return table

    @documented(Design)
    def logrank(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        alpha: float = 0.05,
        **design: Any,
    ) -> pd.DataFrame:
        """The test of equal net survival in all groups: a row for each family, τ and horizon.

        Parameters
        ----------
        $copula
        $tau
        $times
        alpha : float
            A notice says where the other variance would put p on the other side of this level.
        $design

        Returns
        -------
        copula, tau, horizon
            Which test the row holds. It weighs all the time up to the horizon, in years.
        statistic, df, p_value
            χ², its degrees of freedom, and p.
        $quality

        Examples
        --------
        >>> Study.example().logrank(times=10, group="sex")["p_value"].round(2).tolist()
        [0.05]
        """
        fitter, years = self.ask(times, design)
        return self._table(
            Asks.TEST,
            fitter,
            tests.tests(fitter, crossed(copula, tau), years, parsing.level(alpha)),
        )

    @documented(Design)
    def pairwise(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        alpha: float = 0.05,
        **design: Any,
    ) -> pd.DataFrame:
        """The test of each two groups: a row for each family, τ, pair and horizon.

        Parameters
        ----------
        $copula
        $tau
        $times
        alpha : float
            A notice says where the other variance would put p on the other side of this level.
        $design

        Returns
        -------
        group_a, group_b, copula, tau, horizon
            Which test the row holds.
        statistic, p_value, adjusted_p_value : float
            χ² with one degree of freedom, its p, and that p after Holm's adjustment.
        difference, ci_lower, ci_upper : float
            Net survival at the horizon, b minus a, as a proportion, with its 95% interval.
        $quality

        Examples
        --------
        >>> len(Study.example().pairwise(times=5, group="stage"))  # Four stages make six pairs.
        6
        """
        fitter, years = self.ask(times, design)
        assumptions = crossed(copula, tau)
        return self._table(
            Asks.TEST | Asks.DIFFERENCE,
            fitter,
            pairwise.pairwise(fitter, assumptions, years, parsing.level(alpha)),
        )

    @documented(Design)
    def adjusted(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        coefficients: bool = False,
        avoidable: bool = False,
        proportionality: bool = False,
        **design: Any,
    ) -> pd.DataFrame:
        """Each further group against the first, by a model of the excess hazard.

        Name what to adjust for in `adjust`. There is a row for each family, τ, group and horizon.

        Parameters
        ----------
        $copula
        $tau
        $times
        coefficients : bool
            Give a row for every term of the model instead. docs/adjusting.md has its columns.
        avoidable : bool
            Add the deaths that each group would be spared with the reference's net survival.
        proportionality : bool
            Give instead a row for each column of the model, with the test that its hazards are
            proportional: term, horizon, statistic, df, p_value and quality.
        $design

        Returns
        -------
        group, reference, copula, tau, horizon
            Which comparison the row holds. Each horizon is a fit of its own.
        hazard_ratio, ratio_ci_lower, ratio_ci_upper, p_value : float
            The group's excess hazard over the reference's, with Wald's 95% interval and p.
        difference, ci_lower, ci_upper : float
            Net survival at the horizon if all patients were in the group, minus that if all were
            in the reference. It is a proportion, with its 95% interval.
        level, interaction_p_value
            With `interaction`, the subgroup or "all"; and the test that the group's ratio is the
            same in every subgroup. For "all" there is no ratio, and p is that of the difference.
        avoidable_deaths, avoidable_ci_lower, avoidable_ci_upper : float
            With `avoidable`, those deaths by the horizon, and their 95% interval.
        $quality

        Examples
        --------
        >>> table = Study.example().adjusted(tau=[0, 0.3], times=10, group="sex", adjust="age")
        >>> table[["group", "reference", "tau", "hazard_ratio", "difference"]].round(2)
          group reference  tau  hazard_ratio  difference
        0  male    female  0.0          1.10       -0.03
        1  male    female  0.3          1.16       -0.05
        """
        study = self.using(**design)
        # With nothing to adjust for, it is a model all the same.
        model = Model.beside(fitter_for(self._divide(study.design, for_model=True), self._cache))
        years = study.years(times, study.design)
        switches = list(map(parsing.switch, (coefficients, avoidable, proportionality)))
        if sum(switches) > 1:
            raise InputError("Ask for the coefficients, avoidable deaths or proportionality alone.")
        coefficients, avoidable, proportionality = switches
        asks, assumptions = Asks.TEST | Asks.DIFFERENCE, crossed(copula, tau)
        if proportionality:
            return self._table(asks, model, proportional_hazards(model, years))
        if coefficients:
            return self._table(asks | Asks.TERMS, model, every_term(model, assumptions, years))
        return self._table(asks, model, adjusted(model, assumptions, years, avoidable=avoidable))

    @documented(Design)
    def expected(self, times: Numbers | None = None, **design: Any) -> pd.DataFrame:
        """Observed survival beside that of the general population: a row per group and time.

        Parameters
        ----------
        $times
        $design

        Returns
        -------
        group, time
            Which curve and time the row holds.
        observed_survival : float
            The Kaplan–Meier estimate of survival from all causes.
        expected_survival : float
            That of people of the same age, sex and year without the cancer, by Ederer I.
        $quality

        Examples
        --------
        >>> Study.example().expected(times=5)[["observed_survival", "expected_survival"]].round(2)
           observed_survival  expected_survival
        0               0.36               0.79
        """
        estimator, years = self._ask_estimator("observed or expected survival", times, design)
        return self._table(
            Asks.EXPECTED, estimator, estimates.observed_and_expected(estimator, years)
        )

    @documented(Design)
    def ranges(
        self,
        copula: Names = ("frank", "clayton"),
        tau: Numbers = (-0.3, 0.3),
        times: Numbers | None = None,
        **design: Any,
    ) -> pd.DataFrame:
        """How far net survival moves over a range of τ: a row for each group and time.

        Parameters
        ----------
        $copula
        $tau_range
        $times
        $design

        Returns
        -------
        group, time
            Which range the row holds.
        lowest, highest : float
            The extremes of the estimates, over the families and τ in steps of 0.05. An end is
            empty if no τ on its side of zero gives an estimate.
        ci_lower, ci_upper : float
            The envelope of their 95% intervals.
        undefined_fits : int
            How many of the estimates do not exist, and are left out.
        $quality
        lower_bound, upper_bound : float
            What net survival lies between under any dependence at all. They are empty with late
            entry, a period or a condition.

        Examples
        --------
        >>> Study.example().ranges("frank", (0, 0.3), times=10)[["lowest", "highest"]].round(2)
           lowest  highest
        0    0.33     0.42
        """
        fitter, years = self.ask(times, design)
        span = parsing.tau_range(tau)
        assumptions = fitter.across(parsing.families(copula), *span)
        return self._table(Asks.SURVIVAL, fitter, ranges.ranges(fitter, assumptions, years))

    @documented(Design)
    def differences(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        pair: Names = (),
        **design: Any,
    ) -> pd.DataFrame:
        """The second group minus the first: a row for each family, τ, measure and time.

        Parameters
        ----------
        $copula
        $tau
        $times
        pair : (str, str), optional
            The two groups, if there are more than two.
        $design

        Returns
        -------
        comparison, copula, tau, time
            Which difference the row holds.
        measure : str
            "net_survival", a proportion; or "restricted_mean_years", the area under the curve.
        difference, std_error, ci_lower, ci_upper : float
            The difference in that measure, with its standard error and 95% interval.
        $quality

        Examples
        --------
        >>> table = Study.example().differences(times=10, group="sex")
        >>> table.loc[0, "comparison"], f"{table.loc[0, 'difference']:.3f}"
        ('male minus female', '-0.056')
        """
        fitter, years = self.ask(times, design)
        assumptions = crossed(copula, tau)
        return self._table(
            Asks.DIFFERENCE,
            fitter,
            differences.differences(fitter, assumptions, years, parsing.codes(pair)),
        )

    @documented(Design)
    def tipping(
        self,
        copula: Names = "frank",
        tau: Numbers = (-0.9, 0.9),
        times: Numbers | None = None,
        *,
        alpha: float = 0.05,
        **design: Any,
    ) -> pd.DataFrame:
        """Every τ in a range at which the test's p crosses α: a row for each crossing.

        Parameters
        ----------
        $copula
        $tau_range
        $times
        $alpha
        $design

        Returns
        -------
        copula, horizon
            Which test crosses.
        tau : float
            Where it does, to within 0.005.
        significant : str
            Whether p is below α "above" that τ or "below" it.
        $quality

        Examples
        --------
        >>> Study.example().tipping(tau=(-0.3, 0.3), times=10, group="sex").round(2)
          copula  horizon  tau significant quality
        0  frank     10.0  0.0       above      ok
        """
        fitter, years = self.ask(times, design)
        span = parsing.tau_range(tau)
        level = parsing.level(alpha)
        if span[0] == span[1]:
            raise InputError("Give a range of τ to search.", option="tau", example="-0.6:0.6")
        families = parsing.families(copula)
        return self._table(
            Asks.TEST, fitter, tipping.tipping_points(fitter, families, span, years, level)
        )

    @documented(Design)
    def verdict(
        self,
        copula: Names = ("frank", "clayton"),
        tau: Numbers = (-0.3, 0.3),
        horizon: float | None = None,
        *,
        alpha: float = 0.05,
        **design: Any,
    ) -> Verdict:
        """How far the groups differ, and whether that depends on τ, in words and in numbers.

        With only one group it gives that group's net survival, and how far τ moves it.

        Parameters
        ----------
        $copula
        $tau_range
        horizon : float, optional
            Years since diagnosis. By default 10, or as far as follow-up reaches.
        $alpha
        $design

        Returns
        -------
        Verdict
            Print it. `help(verdict)` lists its sentences and its numbers.

        Examples
        --------
        >>> verdict = Study.example().verdict("frank", horizon=10, group="sex")
        >>> verdict.outcome, verdict.ahead, round(verdict.difference, 3)
        ('turns', 'female', 0.056)
        """
        fitter, years = self.ask(horizon, design)
        families = parsing.families(copula)
        span = parsing.tau_range(tau)
        answer = conclude(fitter, families, span, float(years[-1]), parsing.level(alpha))
        self._warn(doubts.about_verdict(answer))
        return verdict_of(answer)

    @documented(Design)
    def plot(
        self,
        copula: str = "frank",
        tau: float = 0.0,
        horizon: float | None = None,
        *,
        kind: str = "curves",
        **design: Any,
    ) -> Any:
        """One of the dashboard's figures.

        Parameters
        ----------
        copula : str
            The family.
        tau : float
            Kendall's τ, for the curves.
        horizon : float, optional
            Years since diagnosis. By default 10, or as far as follow-up reaches.
        kind : {"curves", "heatmap", "tau", "forest", "hazard"}
            The curves at that τ; the test's p over τ and the horizon; or survival against τ.
            With `adjust`, also the ratios or the subgroups, and the excess hazard over time.
        $design

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> Study.example().plot(tau=0.2, group="sex").layout.title.text
        'Net survival under Frank τ = 0.2'
        """
        from netsurv_core.views.plots import plot  # noqa: PLC0415 - Plotly is slow to import.

        question = Question().but(copula=copula, tau=tau, horizon=horizon)
        heard: list[str] = []
        figure = plot(self.using(**design).telling(heard.append), kind, question)
        self._warn("The figure marks results that are unstable or undefined." if heard else "")
        return figure

    @documented(Design)
    def bootstrap(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        resamples: int = 200,
        seed: int = 1,
        **design: Any,
    ) -> pd.DataFrame:
        """The formula's standard error against the bootstrap's, in the rows of `estimate`.

        Parameters
        ----------
        $copula
        $tau
        $times
        $resampling
        $design

        Returns
        -------
        group, copula, tau, time
            Which estimate the row holds.
        std_error, bootstrap_std_error, ratio : float
            By the formula, by resampling, and the first over the second.
        recentred_ratio : float
            That ratio over the one at τ = 0, which takes out most of the resampling's own error.
        net_survival, ci_lower, ci_upper : float
            The estimate, and the 95% percentile interval of the resamples.
        undefined_resamples : int
            How many resamples gave no estimate.
        $quality

        Examples
        --------
        >>> table = Study.example().bootstrap(times=5, resamples=20)
        >>> table["bootstrap_std_error"].round(2).tolist()
        [0.01]
        """
        fitter, years = self._ask_estimator("bootstrap standard errors", times, design)
        assumptions = crossed(copula, tau)
        resamples, seed = _checked_resampling(resamples, seed)
        return self._table(
            Asks.BOOTSTRAP,
            fitter,
            bootstrap.standard_errors(fitter, assumptions, years, resamples, seed),
        )

    @documented(Design)
    def crude(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        resamples: int = 200,
        seed: int = 1,
        **design: Any,
    ) -> pd.DataFrame:
        """The probabilities of death from the cancer and from other causes, in real life.

        Parameters
        ----------
        $copula
        $tau
        $times
        $resampling
        $design

        Returns
        -------
        group, copula, tau, time
            Which probabilities the row holds.
        cancer, other, alive : float
            The proportions dead of the cancer, dead of other causes, and alive. They add up to 1.
        cancer_std_error, cancer_ci_lower, cancer_ci_upper : float
            By bootstrap, and likewise for `other`. With ``resamples=0`` these are left out.
        undefined_resamples : int
            How many resamples gave no estimate.
        $quality

        Examples
        --------
        >>> Study.example().crude(times=5, resamples=0)[["cancer", "other", "alive"]].round(2)
           cancer  other  alive
        0    0.53    0.1   0.36
        """
        fitter, years = self._ask_estimator("crude probabilities", times, design)
        resamples, seed = (
            _checked_resampling(resamples, seed) if parsing.number(resamples) else (0, 0)
        )
        return self._table(
            Asks.CRUDE,
            fitter,
            crude.crude_table(fitter, crossed(copula, tau), years, resamples, seed),
        )

    @documented(Design)
    def calibrate(
        self,
        copula: Names = "frank",
        times: Numbers = 5.0,
        *,
        cause: str | None = None,
        other_cause: Any = (),
        unknown_cause: Any = (),
        resamples: int = 200,
        seed: int = 1,
        **design: Any,
    ) -> pd.DataFrame:
        """The τ that recorded causes of death suggest: a row per group, family and horizon.

        Parameters
        ----------
        $copula
        times : float or list of float
            The years since diagnosis by which deaths from other causes are matched.
        cause : str
            The column with the cause of death.
        other_cause, unknown_cause : str or list of str
            Its codes for other causes, and for an unknown one. Any other death is the cancer's.
        $resampling
        $design

        Returns
        -------
        group, copula, horizon
            Which suggestion the row holds.
        tau, ci_lower, ci_upper : float
            The τ under which the life table predicts the recorded deaths from other causes, with
            its 95% bootstrap interval.
        recorded_other, independence_other : float
            The probability of such a death as recorded, and as independence predicts it.
        undefined_resamples : int
            How many resamples gave no τ.
        $quality

        Examples
        --------
        >>> study = Study.from_file("with_causes.csv", ratetable="slovenia")
        >>> table = study.calibrate(cause="cause", other_cause="other", resamples=10)
        >>> table[["copula", "horizon", "quality"]]
          copula  horizon quality
        0  frank      5.0      ok
        """
        fitter, years = self._ask_estimator("τ from recorded causes", times, design)
        groups = fitter.groups
        coding = cause, parsing.codes(other_cause), parsing.codes(unknown_cause)
        causes, note = read_causes(self.cohort, *coding)
        families = parsing.families(copula)
        resamples, seed = _checked_resampling(resamples, seed)
        result = calibration.suggest_tau(fitter, causes, families, years, resamples, seed)

        notices = list(result.notices)
        if not groups.design.mask_below:  # The note counts the deaths.
            notices.insert(0, CausesRead(note))
        rounded_otherwise = None
        if other := self._rounded_otherwise(groups.design):
            rounded_otherwise = WithCauses(other.groups, read_causes(other.cohort, *coding)[0])
        midpoint = self.cohort.variables.reading.midpoint
        as_read = WithCauses(groups, causes)
        notices += what_it_rests_on(result.table, as_read, rounded_otherwise, midpoint)
        return self._table(Asks.CAUSES, fitter, Result(result.table, tuple(notices)))

    @documented(Registry, Design, also=_READING_FOR_A_TABLE)
    def table(
        self,
        copula: Names = "frank",
        tau: Numbers | None = None,
        times: Numbers | None = None,
        *,
        plausible: Numbers = (-0.3, 0.3),
        cluster: str | None = None,
        **choices: Any,
    ) -> pd.DataFrame:
        """A registry's table: a row for each cell and time, with its range over τ.

        Parameters
        ----------
        $copula
        tau : float or list of float, optional
            The range is over τ = 0 and these. By default they are the ends of `plausible`.
        $times
        plausible : (float, float)
            The lowest and the highest Kendall's τ.
        cluster : str, optional
            The address of a running Dask scheduler, which is sent patient rows.
        icd10, identifier : str, optional
            The columns of ICD-10 codes, to divide by site, and of patients' numbers.
        morphology, behaviour, any_behaviour : str, optional
            As for `Study`.
        $options

        Returns
        -------
        site, period, time
            Which cell the row holds, with a further column for each of `by`.
        patients, deaths : int
            Deaths are from any cause, by that time.
        net_survival, std_error, ci_lower, ci_upper : float
            The estimate under independence, with its standard error and 95% interval.
        lowest, highest : float
            Its range over τ.
        $quality
        note : str
            Why this row is doubtful or empty.

        Examples
        --------
        >>> Study.example().table(times=5, by="sex", margins="sex")["sex"].tolist()
        ['female', 'male', 'all']
        """
        assumptions = ends(copula, tau, plausible)
        _, frame = self.solve(self.plan(**choices), assumptions, times, cluster)
        self._warn(doubts.about_table(frame))
        return frame

    @documented(Registry, Design, also=_READING_FOR_A_TABLE)
    def contrasts(
        self,
        copula: Names = "frank",
        tau: Numbers | None = None,
        times: Numbers | None = None,
        *,
        plausible: Numbers = (-0.3, 0.3),
        cluster: str | None = None,
        **choices: Any,
    ) -> pd.DataFrame:
        """Changes between periods, or gaps between groups, in a registry's table.

        There is a row for each time, and each cell of `table` that has a reference.

        Parameters
        ----------
        $copula
        tau, plausible, cluster, icd10, identifier, morphology, behaviour, any_behaviour
            As for `table`.
        $times
        $options

        Returns
        -------
        site, period, reference, time
            Which cell is compared with which level, with a further column for each of `by`.
        difference, std_error, ci_lower, ci_upper : float
            The cell's net survival minus the reference's under independence, as a proportion,
            with its standard error and 95% interval.
        lowest, highest : float
            That difference's range over τ.
        finding : str
            "higher" or "lower" if the interval is on that side of zero at every τ; "unclear" if it
            includes zero at every τ; or else "depends on tau". It is empty if a τ has no estimate.
        $quality
        note : str
            Why this row is doubtful or empty.

        Examples
        --------
        >>> table = Study.example().contrasts(times=5, periods="1994-1996,1998-2000")
        >>> table[["period", "reference", "finding"]]
              period  reference finding
        0  1998-2000  1994-1996  higher
        """
        assumptions = ends(copula, tau, plausible)
        _, frame = self.solve(self.plan(**choices), assumptions, times, cluster, contrasted=True)
        self._warn(doubts.about_table(frame))
        return frame

    @staticmethod
    def tau(
        share: Any = (),
        hazard_ratios: Any = (),
        *,
        population_share: Any = (),
        tau: Numbers | None = None,
    ) -> pd.DataFrame:
        """The τ that unmeasured risk factors make; or the weakest factor that would make a τ.

        Parameters
        ----------
        share : float, str or list
            The proportion of patients who have the factor. A range is written "0.2..0.4". A list
            gives up to three factors.
        hazard_ratios : (float, float), or a list of such pairs
            What the factor multiplies the hazards of the cancer and of other causes by.
        population_share : float or list, optional
            The proportion of the general population who have it.
        tau : float or list of float, optional
            In place of the others: the τ for which to find the weakest factor.

        Returns
        -------
        share, cancer_hazard_ratio, other_hazard_ratio, tau : float
            A factor, and the τ that it makes.
        ratetable_factor : float
            With a `population_share`: the patients' other mortality over the life table's.

        Examples
        --------
        >>> Study.tau(share=0.3, hazard_ratios=(2, 3))["tau"].round(3).tolist()
        [0.07]
        """
        stated = stated_factors(share, hazard_ratios, population_share)
        if bool(stated) == (tau is not None):
            raise InputError("Give either a share with its two hazard ratios, or a τ.")
        if tau is None:
            return with_notices(factors.from_factors(stated))
        return with_notices(factors.from_taus(parsing.numbers(tau)))

    # The rest is internal: the dashboard and the command line use it.

    @property
    def groups(self) -> Groups:
        return self.fitter.groups

    def plan(self, **choices: Any) -> Plan:
        """Internal: the cells of a registry's table, before any is solved."""
        reading = {name: choices.pop(name) for name in _READING_FOR_A_TABLE if name in choices}
        reject_unknown(choices, [*Registry.names(), *Design.names()])
        cohort = self.cohort
        if (changed := cohort.variables.reading.but(**reading)) != cohort.variables.reading:
            cohort = build_cohort(assign_roles(cohort.table, changed), cohort.life_table)
        design = Design.picked_from(self.design.changed() | choices)
        return plan_table(cohort, design, Registry.picked_from(choices))

    def solve(
        self,
        plan: Plan,
        assumptions: tuple[Assumption, ...],
        times: Numbers | None,
        cluster: str | None,
        *,
        contrasted: bool = False,
        for_report: bool = False,
    ) -> tuple[RegistryTable, pd.DataFrame]:
        """Internal: a registry's table, and its rows or its contrasts as users get them."""
        rules = plan.registry
        # A contrast that cannot be made is refused before the work.
        axis = contrasts.axis_of(plan, rules.contrast, rules.reference) if contrasted else None
        table = solve_table(
            plan, assumptions, self.years(times, plan.design), cluster, contrasted or for_report
        )
        if axis:
            return table, contrast_words.tidy(contrasts.contrasts(table, axis))
        return table, registry.tidy(table)

    def telling(self, listener: Callable[[str], object] | None) -> Self:
        """Internal: the same study, whose doubts go to a listener, or to nobody."""
        other = copy.copy(self)
        other._tell = listener
        return other

    def ask(self, times: Numbers | None, design: dict[str, Any]) -> tuple[Fitter, Floats]:
        """Internal: the fitter and the years for one call, which may change the design."""
        study = self.using(**design) if design else self
        return study.fitter, study.years(times, study.design)

    def years(self, times: Numbers | None, design: Design) -> Floats:
        """Internal: the times that were asked for, or else the usual ones."""
        if times is None:
            return np.array(self.using(given=design.given).groups.usual_years)
        return chosen_years(times, design.given)

    def _table(self, asks: Asks, fitter: Fitter, result: Result) -> pd.DataFrame:
        """The result in words, with the choices that acted on it and any that could not."""
        if self._tell and (doubt := doubts.about_table(result.table, result.notices)):
            self._tell(doubt)
        groups = fitter.groups
        if idle := groups.design.idle_in(asks):
            result = Result(result.table, (*result.notices, NotUsed(groups.design, tuple(idle))))
        result.table.attrs["conditions"] = conditions_sentence(groups, asks)
        return with_notices(result)

    def _warn(self, doubt: str) -> None:
        if self._tell and doubt:
            self._tell(doubt)

    def _ask_estimator(
        self, wanted: str, times: Numbers | None, design: dict[str, Any]
    ) -> tuple[Estimator, Floats]:
        """Like `ask`, for something that the model does not give."""
        fitter, years = self.ask(times, design)
        require_estimator(fitter.groups.design, wanted)
        return Estimator.beside(fitter), years

    def _rounded_otherwise(self, design: Design) -> "Study | None":
        """With the midpoint option the other way, if the file has whole numbers for it to move."""
        cohort = self.cohort
        reading = cohort.variables.reading
        try:
            variables = assign_roles(cohort.table, reading.but(midpoint=not reading.midpoint))
            other = build_cohort(variables, cohort.life_table)
            return None if other.findings == cohort.findings else Study(other, **design.changed())
        except InputError:  # Read that way, the file makes no sense.
            return None

    def _divide(self, design: Design, *, for_model: bool = False) -> Groups:
        key = design, for_model or design.asks_for_model
        groups: Groups | None = self._cache.get(key)
        if groups is None:
            groups = divide(self.cohort, design, for_model=for_model)
            self._cache.put(key, groups)
        return groups


def _checked_resampling(resamples: int, seed: int) -> tuple[int, int]:
    checked = Question(resamples=resamples, seed=seed)
    return checked.resamples, checked.seed
