"""The answer to a visit's question: the screens that follow the slider, and the verdict."""

from netsurv_core import Study
from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.views import comparison, live
from netsurv_core.views.view import horizon_of
from pages.session.visit import Visit


def first_screen(visit: Visit, study: Study) -> str:
    question = visit.question
    horizons = comparison.clickable_horizons(study, question)
    return visit.recall(live.first_screen, *_asked(visit, study), horizons, question.alpha)


def why(visit: Visit, study: Study) -> str:
    return visit.recall(live.comparison, *_asked(visit, study), visit.question.alpha)


def conclusion(visit: Visit, study: Study, *, brief: bool = True) -> Conclusion | Level:
    question = visit.question
    scope = question.families, question.plausible, horizon_of(study, question)
    return visit.recall(comparison.conclusion, study, *scope, question.alpha, brief)


def _asked(visit: Visit, study: Study) -> tuple[object, ...]:
    family, tau = visit.question.copula, visit.question.tau[0]
    return study, family, live.slider_taus(family, tau), horizon_of(study, visit.question)
