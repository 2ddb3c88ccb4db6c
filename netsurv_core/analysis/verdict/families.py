"""Which copula families a verdict must allow for."""

from collections.abc import Callable

from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.fitting.fitter import Fitter


def families_that_matter(
    fitter: Fitter,
    shown: str,
    others: tuple[str, ...],
    span: tuple[float, float],
    concluded: Callable[[tuple[str, ...]], Conclusion | Level],
) -> tuple[str, ...]:
    """The family that is shown; with the others only if they change the outcome.

    `concluded` gives the brief conclusion under some families.
    """
    every = tuple(dict.fromkeys((shown, *others)))
    taus = fitter.tau_grid(shown, *span)
    if shown == "independence" or len(taus) < 2:
        return others
    if len(fitter.groups) < 2 or not fitter.groups.design.has_tau:
        return (shown,)

    def outcome(families: tuple[str, ...]) -> object:
        answer = concluded(families)
        assert isinstance(answer, Conclusion)
        changes_sign = answer.widest is not None and answer.widest.lead.lowest < 0
        return answer.findings.outcome, answer.findings.kinds, changes_sign

    return (shown,) if outcome((shown,)) == outcome(every) else every
