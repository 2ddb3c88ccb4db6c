"""Keep what a visit has computed, so that redrawing a page computes nothing again."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeVar

from netsurv_core import Study
from netsurv_core.simulation.runs import Simulation
from pages.session import jobs
from pages.session.memo import Memo

Result = TypeVar("Result")

_RESULTS_PER_VISIT = 24
_example_results = Memo(96)  # For all visits, since a whole class may ask for the same.


class LabRun(NamedTuple):
    """The simulations that one press of Run started, and the settings that they were run with."""

    settings: object
    simulations: list[Simulation]


@dataclass(eq=False)
class Results:
    """The latest results for one set of patients."""

    whole_study: Study | None = None
    lab_runs: dict[str, LabRun] = field(default_factory=dict)  # Of cohorts like these.
    _memo: Memo = field(default_factory=lambda: Memo(_RESULTS_PER_VISIT))

    def copy(self) -> Self:
        return replace(self, lab_runs=self.lab_runs.copy(), _memo=self._memo.copy())

    def knows(self, function: Callable[..., object], *arguments: Any) -> bool:
        key = (function, *map(_as_key, arguments))
        return self._memo.has(key) or _example_results.has(key)

    def recall(
        self,
        function: Callable[..., Result],
        arguments: Sequence[Any],
        *,
        heavy: bool,
        files_are_public: bool,
    ) -> Result:
        """Return `function(*arguments)`, which is computed as a job unless it is known."""
        study = arguments[0] if isinstance(arguments[0], Study) else None

        def compute() -> Result:
            has_heavy_groups = study is not None and study.groups.are_heavy
            with jobs.running("Computing", heavy=heavy or has_heavy_groups):
                return function(*arguments)

        key = (function, *map(_as_key, arguments))
        # Nobody waits on another's heavy job, where they could neither see nor stop it.
        if files_are_public and study is not None and not heavy:
            with jobs.waiting() as explain_wait:
                return _example_results.get(key, compute, explain_wait)
        return self._memo.get(key, compute)


def _as_key(argument: Hashable) -> Hashable:
    """Return what identifies an argument. A page makes a new `Study` each time that it is drawn."""
    if isinstance(argument, Study):
        return argument.cohort, argument.design
    return argument
