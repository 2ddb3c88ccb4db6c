"""A visit's files, and its one door to the readers. Each step keeps only its latest outcome."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal, NamedTuple, Self, TypeVar, cast

from netsurv_core import InputError, Study
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.catalogue import example_source, load_life_table, table_options
from netsurv_core.reading.lifetables.headings import tidied
from netsurv_core.reading.patients.cohort import assign_roles, build_cohort, patient_table
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.settings import MEGABYTE
from pages.session import jobs
from pages.session.memo import Memo

Result = TypeVar("Result")
RateTable = str | tuple[Source, ...] | None  # A life table's name, its uploaded files, or none yet.

EXAMPLE_RATETABLE = "slovenia"
# From these sizes on, all work on a cohort waits its turn.
_HEAVY_BYTES = 5 * MEGABYTE
_HEAVY_ROWS = 100_000

_example_steps = Memo(16)  # For all visits, so that the example is read once.
the_example = cache(example_source)


class _Step(NamedTuple):
    """The last run of one step of reading."""

    inputs: tuple[Any, ...]
    outcome: object  # Its result, or the InputError that it raised.


@dataclass(eq=False)
class Files:
    """The patients' file and the life table, with what has been read from them so far."""

    source: Source = field(default_factory=the_example)
    origin: Literal["example", "upload", "made up"] = "example"
    ratetable: RateTable = EXAMPLE_RATETABLE
    # A table that came with the example or from the lab must never serve somebody's own patients.
    ratetable_is_chosen: bool = False
    _steps: dict[str, _Step] = field(default_factory=dict)  # By the name of the step's function.

    @property
    def are_public(self) -> bool:
        """Whether both come with the program, so that visits may share what is made of them."""
        return self.origin == "example" and not isinstance(self.ratetable, tuple)

    @property
    def have_cohort(self) -> bool:
        """Whether the last attempt to make a study of them succeeded."""
        return isinstance(self._outcome(_build_study), Study)

    @property
    def are_large(self) -> bool:
        """Whether work on them is heavy, judged by the furthest step of reading that is done."""
        study = self._outcome(_build_study)
        if isinstance(study, Study):
            return max(len(study.cohort.patients), len(study.cohort.table)) > _HEAVY_ROWS
        table = self._outcome(patient_table)
        if isinstance(table, Table):
            return len(table) > _HEAVY_ROWS
        return len(self.source.data) > _HEAVY_BYTES

    def use(self, ratetable: RateTable) -> None:
        """Take the visitor's choice of life table. Without one, the example gets its own back."""
        self.ratetable = ratetable
        self.ratetable_is_chosen = ratetable is not None
        if ratetable is None and self.origin == "example":
            self.ratetable = EXAMPLE_RATETABLE

    def copy(self) -> Self:
        return replace(self, _steps=self._steps.copy())

    def contents(self, reading: Reading) -> Contents:
        return self._step("Opening the file", Contents, self.source, reading.encoding)

    def table(self, reading: Reading) -> Table:
        return self._step("Reading the file", patient_table, self.contents(reading), reading.sheet)

    def variables(self, reading: Reading) -> Variables:
        return self._step("Reading the columns", assign_roles, self.table(reading), reading)

    def life_table(self, reading: Reading) -> LifeTable:
        options = table_options(reading).but(decimal=reading.decimal, warn_only=reading.warn_only)
        return self._step("Reading the life table", _read_table, self.ratetable, options)

    def life_table_preview(self, reading: Reading) -> Table | None:
        """Return the cells of an uploaded life table's first file, even if it is not understood."""
        if not isinstance(self.ratetable, tuple):
            return None
        options = reading.ratetable_encoding, reading.ratetable_sheet
        return self._step("Opening the life table", _first_sheet, self.ratetable[0], *options)

    def study(self, reading: Reading) -> Study:
        try:
            variables = self.variables(reading)
            life_table = self.life_table(reading)
        except InputError:
            # The last study is of other inputs, and must not count as a cohort.
            self._steps.pop(_build_study.__name__, None)
            raise
        return self._step("Checking the patients", _build_study, variables, life_table)

    def can_be_analysed(self, reading: Reading) -> bool:
        """Return whether no question about the files is still open."""
        try:
            self.study(reading)
        except InputError:
            return False
        return True

    def _outcome(self, step: Callable[..., object]) -> object:
        """Return what the step last gave, or None if it has not run."""
        last_run = self._steps.get(step.__name__)
        return last_run.outcome if last_run else None

    def _step(self, label: str, step: Callable[..., Result], *inputs: Any) -> Result:
        """Return `step(*inputs)`, which runs only if its inputs have changed.

        A refusal is kept too, so that a large file is not read again only to be refused.
        """

        def attempt() -> Result | InputError:
            with jobs.running(label, heavy=self.are_large):
                try:
                    return step(*inputs)
                except InputError as refusal:
                    return refusal

        last_run = self._steps.get(step.__name__)
        if last_run is None or last_run.inputs != inputs:
            self._steps.pop(step.__name__, None)
            if self.are_public:
                last_run = _Step(inputs, _example_steps.get((step, *inputs), attempt))
            else:
                last_run = _Step(inputs, attempt())
            self._steps[step.__name__] = last_run
        outcome = last_run.outcome
        if isinstance(outcome, InputError):
            raise outcome.with_traceback(None)
        return cast("Result", outcome)


def _read_table(ratetable: RateTable, options: Reading) -> LifeTable:
    if ratetable is None:
        raise InputError("Choose or upload the life table of these patients' population.")
    return load_life_table(ratetable, options, paths=False)


def _first_sheet(source: Source, encoding: str | None, sheet: str | None) -> Table:
    contents = Contents(source, encoding)
    table = contents.table(sheet, "ratetable_sheet") if sheet else next(contents.tables())[1]
    return tidied(table)


def _build_study(variables: Variables, life_table: LifeTable) -> Study:
    study = Study(build_cohort(variables, life_table))
    study.check()
    return study
