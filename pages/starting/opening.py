"""Have the example's first screen ready by the time that the first browser has loaded."""

import time
from contextlib import suppress

from netsurv_core import InputError
from netsurv_core.model.compiling import announcing_compilation
from netsurv_core.warming import announcing, compile_ahead, warm_up
from pages.session.visit import Visit
from pages.ui.charts import answer

_DRAWING_SECONDS = 3  # The browser may be on these same cores, and what remains can wait.


def prepare() -> None:
    """Compute the first screen into the results that visits share, then warm up the rest."""
    with announcing(), suppress(InputError):  # The operator's limits may rule out the example.
        with announcing_compilation(lambda _: compile_ahead()):
            visit = Visit()
            answer.first_screen(visit, visit.study())
        answer.conclusion(visit, visit.study())
        time.sleep(_DRAWING_SECONDS)
        warm_up()
