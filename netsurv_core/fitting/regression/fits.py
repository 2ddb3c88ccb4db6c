"""Fit the model over one span of follow-up, under any number of assumptions."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import count

import numpy as np

from netsurv_core.fitting.assumptions import TAU_STEP, Assumption
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.covariates import MOST_TERMS
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.measured import Measured
from netsurv_core.fitting.parallel import report_progress
from netsurv_core.fitting.regression import doubts
from netsurv_core.fitting.regression.case_mix import CaseMix
from netsurv_core.memory import SMALL_BYTES
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.copulas import INDEPENDENCE, Copula, make_copula
from netsurv_core.model.quality import Cause, Doubt
from netsurv_core.model.regression.likelihood import Evaluation, Likelihood, Span
from netsurv_core.model.regression.newton import Maximum, maximise
from netsurv_core.model.regression.terms import Terms

Copulas = tuple[Copula, ...]  # One for each group.

# From one copy's groups, the terms and their coefficients: some values, and their gradients.
Quantity = Callable[[Groups, Terms, Floats], tuple[Floats, Floats]]
_RUNGS_TO_EXTRAPOLATE = 4
_RUNAWAY_STD_ERROR = 10.0  # A coefficient with more is on its way to −∞, and no start for another.
_USUAL_STEPS = 10  # Of one fit, for the progress bar.


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The model under one assumption."""

    doubts: tuple[Doubt, ...]  # One that names a group applies to that group alone.
    terms: Terms | None = None  # These two are None if there is no fit.
    maximum: Maximum | None = None
    rise: float = 0.0  # Of net survival, where the hazard is negative.
    copies: tuple["ModelFit", ...] = ()  # If it is pooled, the fit to each imputed copy.

    def measure(self, groups: Groups, quantity: Quantity) -> Measured:
        """Any function of the coefficients, with its error by the delta method."""
        if self.copies:
            pairs = zip(self.copies, groups.copies, strict=True)
            return Measured.pooled([fit.measure(own, quantity) for fit, own in pairs])
        assert self.terms is not None and self.maximum is not None
        values, gradients = quantity(groups, self.terms, self.maximum.coefficients)
        loadings = np.zeros((values.size, MOST_TERMS))  # Of one width, whatever the horizon.
        loadings[:, : self.terms.size] = gradients @ self.maximum.root
        return Measured(values, loadings)

    def coefficients(self, groups: Groups) -> Measured:
        return self.measure(groups, lambda _, terms, values: (values, np.eye(terms.size)))

    @property
    def nbytes(self) -> int:
        return 2000 + (self.maximum.root.nbytes if self.maximum else 0)


@dataclass(frozen=True, eq=False)
class Sample:
    """What a span's fits share, and is cheap to keep."""

    rows: Ints  # The patients who take part.
    terms: Terms | None  # None if there are too few deaths for any fit.
    doubts: tuple[Doubt, ...]
    has_thin_start: bool

    @cached_property
    def case_mix(self) -> CaseMix:
        return CaseMix(self.rows)

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes


@dataclass(eq=False)
class Regression:
    """The model of `groups`, from the time that is given to a horizon.

    A fit starts from those at the multiples of 0.05 between its τ and zero, like the rungs of a
    ladder. That is quick, and its result does not depend on what else has been asked for.
    """

    groups: Groups
    factors: tuple[float, ...]  # On the life table, by group.
    cache: Cache
    start_days: float
    horizon_days: float
    # A model that is much like this one. Its fits are then the start, in place of the ladder.
    leader: "Regression | None" = None
    copy: int = 0  # Its place among imputed copies.
    _fits: dict[Copulas, ModelFit] = field(default_factory=dict)  # Whatever the cache drops.
    _progress: tuple[int, int] = (0, 1)  # The fits that are done, and their total.

    def fits(self, assumptions: Sequence[Assumption]) -> Iterator[ModelFit]:
        wanted = [
            tuple(map(self.groups.with_own_taus(assumption).copula_of, range(len(self.groups))))
            for assumption in assumptions
        ]
        ladders = [[*([] if self.leader else _ladder_to(copulas)), copulas] for copulas in wanted]
        total = len({rung for ladder in ladders for rung in ladder} | set(self._fits))
        for ladder in ladders:
            self._progress = len(self._fits), total
            yield self._fit(ladder[-1])

    @cached_property
    def sample(self) -> Sample:
        key = self._key("sample")
        sample: Sample | None = self.cache.get(key)
        if sample:
            return sample
        span, covariates = self._span, self.groups.model_covariates
        death_days = span.exit_days[span.dies] - self.start_days
        terms = None
        if np.unique(death_days).size > 1:
            shape = self.groups.design.df, covariates.values.shape[1], covariates.varying
            terms = Terms.of(death_days, self.horizon_days - self.start_days, *shape)
        if terms and death_days.size < doubts.FEWEST_DEATHS_PER_TERM * terms.size:
            terms = None
        rows = np.flatnonzero(span.takes_part)
        sample = Sample(
            rows, terms, doubts.of_sample(self.groups, span), doubts.has_thin_start(span)
        )
        self.cache.put(key, sample)
        return sample

    @cached_property
    def _span(self) -> Span:
        return Span(self.groups.patients, self.start_days, self.horizon_days)

    @cached_property
    def _likelihood(self) -> Likelihood:
        key = self._key("likelihood")
        likelihood: Likelihood | None = self.cache.get(key)
        if likelihood is None:
            groups, terms = self.groups, self.sample.terms
            assert terms is not None
            values = groups.model_covariates.values
            likelihood = Likelihood.of(self._span, terms, values, groups.group, groups.life_table)
            if likelihood.nbytes < SMALL_BYTES:  # A larger one would push all else out.
                self.cache.put(key, likelihood)
        return likelihood

    @cached_property
    def _before_start(self) -> "Regression":
        return Regression(
            self.groups, self.factors, self.cache, 0.0, self.start_days, copy=self.copy
        )

    def _key(self, *what: Hashable) -> Hashable:
        shape = self.groups.design, self.groups.model_covariates.varying.tobytes(), self.copy
        return "model", *shape, self.start_days, round(self.horizon_days, 6), *what

    def _fit(self, copulas: Copulas) -> ModelFit:
        if copulas not in self._fits:
            key = self._key(self.factors, copulas)
            fit = self.cache.get(key)
            if fit is None:
                fit = self._solve(copulas)
                self.cache.put(key, fit)
            self._fits[copulas] = fit
        return self._fits[copulas]

    def _solve(self, copulas: Copulas) -> ModelFit:
        terms = self.sample.terms
        if any(copula.tau < copula.least_tau_in_a_model for copula in copulas):
            return ModelFit((doubts.undefined(Cause.IRREGULAR_LIKELIHOOD),))
        if terms is None:
            return ModelFit((doubts.undefined(Cause.FEW_DEATHS_FOR_TERMS),))
        earlier = None
        known_doubts = list(self.sample.doubts)
        from_tau = []
        if any(copula.tau > 0 for copula in copulas):
            if self.sample.has_thin_start:
                known_doubts.append(doubts.unstable(Cause.THIN_START))
            independent = self._fit((INDEPENDENCE,) * len(copulas))
            from_tau = doubts.about_positive_tau(independent.maximum, int(self._span.dies.sum()))
        if self.start_days and any(copula.tau for copula in copulas):
            # Under dependence, the hazards after the start depend on survival up to it.
            before = self._before_start._fit(copulas)
            if before.terms is None or before.maximum is None:
                return before
            values = self.groups.model_covariates.values
            at_start = np.array([self.start_days])
            (earlier,) = np.exp(
                before.terms.log_hazards(before.maximum.coefficients, at_start, values)
            )
            known_doubts += doubts.about_the_start(before.doubts)

        for start in self._starts(copulas, terms):
            maximum = maximise(partial(self._evaluate, copulas, earlier, count()), start)
            if maximum:
                rise, of_fit = doubts.of_fit(self.groups, self.sample.rows, terms, maximum)
                return ModelFit((*known_doubts, *of_fit, *from_tau), terms, maximum, rise)
        return ModelFit((doubts.undefined(Cause.NO_CONVERGENCE),))

    def _evaluate(
        self, copulas: Copulas, earlier: Floats | None, steps: Iterator[int], coefficients: Floats
    ) -> Evaluation:
        _, total = self._progress
        done = _USUAL_STEPS * len(self._fits) + min(next(steps), _USUAL_STEPS - 1)
        report_progress(done, _USUAL_STEPS * max(total, len(self._fits) + 1))
        return self._likelihood.evaluate(coefficients, copulas, self.factors, earlier)

    def _sound_start(self, copulas: Copulas) -> Floats | None:
        maximum = self._fit(copulas).maximum
        if maximum and maximum.std_errors.max() < _RUNAWAY_STD_ERROR:
            return maximum.coefficients
        return None

    def _starts(self, copulas: Copulas, terms: Terms) -> Iterator[Floats]:
        """Coefficients to start from, with the most promising first."""
        if self.leader and (near := self.leader._sound_start(copulas)) is not None:
            # The two differ by much the same at every τ.
            independence = (INDEPENDENCE,) * len(copulas)
            if copulas != independence:
                own, theirs = (
                    self._sound_start(independence),
                    self.leader._sound_start(independence),
                )
                if own is not None and theirs is not None:
                    yield near + own - theirs
            yield near
        taus: list[float] = []
        sound: list[Floats] = []  # Of the last rungs, back to the first that failed.
        for rung in _ladder_to(copulas):
            if (coefficients := self._sound_start(rung)) is not None:
                taus.append(rung[0].tau)
                sound.append(coefficients)
            else:
                taus, sound = [], []
        if len(sound) > 1 and len(set(copulas)) == 1:
            last = slice(-_RUNGS_TO_EXTRAPOLATE, None)
            yield _extrapolated(taus[last], sound[last], copulas[0].tau)
        if sound:
            yield sound[-1]
            return
        span = self._span
        days_at_risk = (span.exit_days - span.entry_days)[span.takes_part].sum()
        yield terms.constant_hazard(span.dies.sum() / days_at_risk)


def _ladder_to(copulas: Copulas) -> list[Copulas]:
    """The assumptions to fit first: a τ for all groups, from zero to just short of their mean."""
    dependent = [copula for copula in copulas if copula is not INDEPENDENCE]
    if not dependent:
        return []
    mean_tau = sum(copula.tau for copula in copulas) / len(copulas)
    rungs = max(math.ceil(abs(mean_tau) / TAU_STEP - 1e-6), 1)
    taus = (round(math.copysign(rung * TAU_STEP, mean_tau), 10) for rung in range(rungs))
    return [(make_copula(dependent[0].family, tau),) * len(copulas) for tau in taus]


def _extrapolated(taus: list[float], coefficients: list[Floats], tau: float) -> Floats:
    """The value at `tau` of the polynomial through these points."""
    powers = np.vander(np.array(taus) - tau, increasing=True)
    return np.asarray(np.linalg.solve(powers, np.array(coefficients))[0], float)
