"""One visitor's files, choices and results. They live in their session and nowhere else."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar, cast

import streamlit as st

from netsurv_core import InputError, Study
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.lab import Lab
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.catalogue import example_source, load_life_table, table_options
from netsurv_core.reading.patients.cohort import build_cohort, patient_table, understand
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.settings import MEGABYTE
from netsurv_core.simulation.lab import QUICK_LAB
from netsurv_core.simulation.runs import Simulation
from netsurv_core.views import survival
from netsurv_core.views.view import horizon_of
from pages.serving import privacy
from pages.session import jobs

Result = TypeVar("Result")

_KEPT_RESULTS = 24
# From these sizes on, all work on a cohort waits its turn.
_HEAVY_BYTES, _HEAVY_ROWS = 5 * MEGABYTE, 100_000


@dataclass(eq=False)
class Visit:
    source: Source = field(default_factory=example_source)
    is_example: bool = True
    ratetable: str | tuple[Source, ...] | None = None  # None until the visitor chooses one.
    reading: Reading = field(default_factory=Reading)
    design: Design = field(default_factory=lambda: Design(group=("sex",)))
    question: Question = field(default_factory=Question)
    saved: SavedAnalysis | None = None  # The saved analysis that was loaded.
    lab: Lab = QUICK_LAB
    lab_ratetable: str = "slovenia"
    supposed_tau: float = 0.3
    # For each tab of the lab, the settings of its last run, and the studies.
    simulations: dict[str, tuple[object, list[Simulation]]] = field(default_factory=dict)
    refusal: str = ""  # Why the last change of a control was not taken.
    _stages: dict[str, tuple[tuple[Any, ...], Any]] = field(default_factory=dict)
    _results: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)

    @property
    def holds_uploads(self) -> bool:
        return not self.is_example or isinstance(self.ratetable, tuple) or bool(self.saved)

    @property
    def has_cohort(self) -> bool:
        return isinstance(self._stages.get("_build_study", ((), None))[1], Study)

    @property
    def chosen_ratetable(self) -> str | tuple[Source, ...] | None:
        # The example's table must never stand in for the table of somebody's own patients.
        return self.ratetable or ("slovenia" if self.is_example else None)

    def choice(self, name: str) -> Any:
        return getattr(getattr(self, _section_of(name)), name)

    def choose(self, **changes: Any) -> None:
        """Set any options of the reading, the design or the question."""
        for section in dict.fromkeys(map(_section_of, changes)):
            own = {name: value for name, value in changes.items() if _section_of(name) == section}
            setattr(self, section, getattr(self, section).but(**own))

    def take_refusal(self) -> str:
        refusal, self.refusal = self.refusal, ""
        return refusal

    def open(self, source: Source) -> None:
        """Choices made for one file must not be applied to another unasked."""
        awaited = self.saved and self.saved.inputs.patients_sha256 != self.source.checksum
        corrected = source.name == self.source.name and not self.is_example
        self.source, self.is_example = source, False
        self._stages.clear()
        self._results.clear()
        self.simulations.pop("mine", None)
        if self.saved and awaited:
            self.restore(self.saved)
        elif not corrected:
            self.reading, self.design = table_options(self.reading), Design()
            self.question, self.saved = Question(), None
        privacy.free_memory_soon()

    def restore(self, saved: SavedAnalysis) -> None:
        self.saved = saved
        if self.awaits_file:
            return
        self.reading, self.design, self.question = saved.reading, saved.design, saved.question
        if saved.inputs.ratetable or isinstance(self.ratetable, str):
            self.ratetable = saved.inputs.ratetable or None

    @property
    def awaits_file(self) -> bool:
        """Whether a saved analysis was loaded before the patients that it is about."""
        wanted = self.saved.inputs.patients_sha256 if self.saved else ""
        return self.is_example and wanted not in ("", self.source.checksum)

    def contents(self) -> Contents:
        return self._stage("Opening the file", Contents, self.source, self.reading.encoding)

    def table(self) -> Table:
        return self._stage("Reading the file", patient_table, self.contents(), self.reading.sheet)

    def variables(self) -> Variables:
        return self._stage("Reading the columns", understand, self.table(), self.reading)

    def life_table(self) -> LifeTable:
        options = table_options(self.reading).but(decimal=self.reading.decimal)
        return self._stage("Reading the life table", _read_table, self.chosen_ratetable, options)

    def whole_study(self) -> Study:
        """The patients, before any grouping or registry method."""
        try:
            variables, life_table = self.variables(), self.life_table()
        except InputError:
            self._stages.pop("_build_study", None)
            raise
        return self._stage("Checking the patients", _build_study, variables, life_table)

    def study(self, **changes: Any) -> Study:
        return self.whole_study().using(**self.design.but(**changes).changed())

    def recall(
        self, function: Callable[..., Result], *arguments: Any, heavy: bool = False
    ) -> Result:
        """`function(*arguments)`, computed once and with a progress bar if it takes a while."""
        key = (function, *((a.cohort, a.design) if isinstance(a, Study) else a for a in arguments))
        result = self._results.pop(key, None)
        if result is None:
            with jobs.running("Computing", heavy=heavy or self._is_large):
                result = function(*arguments)
        self._results[key] = result
        while len(self._results) > _KEPT_RESULTS:
            self._results.popitem(last=False)
        return cast("Result", result)

    def live_curves(self) -> str:
        study, family = self.study(group_tau=()), self.question.copula
        taus = survival.slider_taus(family, self.question.tau[0])
        return self.recall(
            survival.live_curves, study, family, horizon_of(study, self.question), taus
        )

    def fresh_copy(self) -> "Visit":
        """It shares what was read, but has a cache of its own for whatever it computes."""
        inputs, study = self._stages["_build_study"]
        stages = self._stages | {"_build_study": (inputs, Study(study.cohort))}
        return Visit(self.source, _stages=stages, _results=self._results.copy())

    @property
    def _is_large(self) -> bool:
        table = self._stages.get("patient_table", ((), None))[1]
        if isinstance(table, Table):
            return len(table) > _HEAVY_ROWS
        return len(self.source.data) > _HEAVY_BYTES

    def _stage(self, label: str, step: Callable[..., Result], *inputs: Any) -> Result:
        """A step from file to study. Only its latest outcome is kept, be it a refusal."""
        known_inputs, outcome = self._stages.get(step.__name__, (None, None))
        if known_inputs != inputs:
            self._stages.pop(step.__name__, None)
            self._results.clear()
            with jobs.running(label, heavy=self._is_large):
                try:
                    outcome = step(*inputs)
                except InputError as refusal:
                    outcome = refusal
            self._stages[step.__name__] = inputs, outcome
        if isinstance(outcome, InputError):
            raise outcome.with_traceback(None)
        return cast("Result", outcome)


@cache
def _opening() -> Visit:
    """The example's first screen, made once, since a whole class may arrive together."""
    visit = Visit()
    visit.live_curves()
    return visit


def current_visit() -> Visit:
    if "visit" not in st.session_state:
        try:
            st.session_state["visit"] = _opening().fresh_copy()
        except InputError:  # The operator's limits rule out the example, but uploads must work.
            st.session_state["visit"] = Visit()
    return cast("Visit", st.session_state["visit"])


def _section_of(name: str) -> str:
    return (
        "reading" if name in Reading.names() else "design" if name in Design.names() else "question"
    )


def _read_table(ratetable: str | tuple[Source, ...] | None, options: Reading) -> LifeTable:
    if ratetable is None:
        raise InputError("Choose or upload the life table of these patients' population.")
    return load_life_table(ratetable, options, paths=False)


def _build_study(variables: Variables, life_table: LifeTable) -> Study:
    study = Study(build_cohort(variables, life_table))
    study.check()
    return study
