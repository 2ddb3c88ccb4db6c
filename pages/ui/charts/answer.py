"""The answer to a visit's question: the screens that follow the slider, and the verdict."""

from netsurv_core import Study
from netsurv_core.analysis.verdict import Verdict
from netsurv_core.views import comparison, live
from netsurv_core.views.view import horizon_of
from pages.session.visit import Visit


def first_screen(visit: Visit, study: Study) -> str:
    question = visit.question
    horizons = comparison.clickable_horizons(study, question)
    return visit.recall(live.first_screen, *_asked(visit, study), horizons, question.alpha)


def why(visit: Visit, study: Study) -> str:
    return visit.recall(live.comparison, *_asked(visit, study), visit.question.alpha)


def verdict(visit: Visit, study: Study, *, brief: bool = True) -> Verdict:
    question = visit.question
    scope = question.families, question.plausible, horizon_of(study, question)
    view = comparison.brief_verdict if brief else comparison.verdict
    return visit.recall(view, study, *scope, question.alpha)


def _asked(visit: Visit, study: Study) -> tuple[object, ...]:
    family, tau = visit.question.copula, visit.question.tau[0]
    return study, family, live.slider_taus(family, tau), horizon_of(study, visit.question)
