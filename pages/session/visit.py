"""One tab's files, choices and results. They live in the server's memory and nowhere else."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from netsurv_core import InputError, Study
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.base import Options
from netsurv_core.options.factors import RiskFactor
from netsurv_core.options.lab import Lab
from netsurv_core.options.lesson import Lesson
from netsurv_core.options.registry import Registry
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.catalogue import table_options
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.simulation.lab import QUICK_LAB
from netsurv_core.simulation.runs import Simulation
from pages.serving import privacy
from pages.session import jobs
from pages.session.carrying import Earlier
from pages.session.files import Files, the_example
from pages.session.memo import Memo

Result = TypeVar("Result")

SECTIONS: dict[str, type[Options]] = {
    "reading": Reading,
    "design": Design,
    "question": Question,
    "registry": Registry,
    "lesson": Lesson,
}
OPENING_DESIGN = Design(group=("sex",))
_KEPT_RESULTS = 24
_shared_results = Memo(96)  # Of the example, since a whole class may ask for the same.


@dataclass(eq=False)
class Visit:
    files: Files = field(default_factory=Files)
    reading: Reading = field(default_factory=Reading)
    design: Design = OPENING_DESIGN
    question: Question = field(default_factory=Question)
    registry: Registry = field(default_factory=Registry)
    table_is_stopped: bool = False
    saved: SavedAnalysis | None = None  # The saved analysis that was loaded.
    earlier: Earlier | None = None  # The choices for the last file, until the new one is read.
    news: tuple[str, ...] = ()  # What became of them.
    aside: "Visit | None" = None  # Their own work, while they look at other patients.
    is_at_a_part: bool = False  # At one row of the registry's table, the whole of which is aside.
    lesson: Lesson = field(default_factory=Lesson)
    factors: tuple[RiskFactor, ...] = ()  # In the calculator, and perhaps not yet adopted.
    lab: Lab = QUICK_LAB
    lab_ratetable: str = "slovenia"
    supposed_tau: float = 0.3
    # For each tab of the lab, the settings of its last run, and the studies.
    simulations: dict[str, tuple[object, list[Simulation]]] = field(default_factory=dict)
    refusal: str = ""  # Why the last change of a control was not taken.
    loss: str = ""  # Why the files that were expected are not here.
    _results: Memo = field(default_factory=lambda: Memo(_KEPT_RESULTS))
    _results_are_of: Study | None = None

    @property
    def source(self) -> Source:
        return self.files.source

    @property
    def is_example(self) -> bool:
        return self.files.origin == "example"

    @property
    def is_private(self) -> bool:
        """Whether what is on screen needs more than an address to be shown again."""
        return not self.files.are_public or bool(self.saved)

    @property
    def holds_uploads(self) -> bool:
        return self.is_private or bool(self.aside and self.aside.holds_uploads)

    def choice(self, name: str) -> Any:
        return getattr(getattr(self, section_of(name)), name)

    def choose(self, **changes: Any) -> None:
        """Set any options. What was said of the groups does not pass on to other groups."""
        if self.design.but(group=changes.get("group", self.design.group)) != self.design:
            changes = {"group_tau": (), "pair": (), "label": self._lasting(changes)} | changes
        for section in dict.fromkeys(map(section_of, changes)):
            own = {name: value for name, value in changes.items() if section_of(name) == section}
            setattr(self, section, getattr(self, section).but(**own))

    def take_refusal(self) -> str:
        refusal, self.refusal = self.refusal, ""
        return refusal

    def copy(self) -> Self:
        """It shares what was read and computed, but no later change."""
        aside, simulations = self.aside and self.aside.copy(), self.simulations.copy()
        own = replace(self, aside=aside, simulations=simulations, _results=self._results.copy())
        own.files = self.files.copy()
        return own

    def open(self, source: Source) -> None:
        """Take an upload. `settle` brings back the choices that suit it."""
        for _ in range(1 + self.is_at_a_part):
            self.go_back()
        awaited = self.saved and self.saved.inputs.patients_sha256 != self.source.checksum
        corrected = source.name == self.source.name and not self.is_example
        earlier = self.earlier or Earlier.of(self)
        chosen = self.files.ratetable if self.files.ratetable_is_chosen else None
        self._start(Files(source, "upload", chosen, bool(chosen)))
        self.reading = table_options(earlier.reading) if chosen else Reading()
        if self.saved and awaited:
            self.restore(self.saved)
        else:
            self.earlier, self.saved = earlier, self.saved if corrected else None
            self.news = earlier.about_the_life_table(chosen)
        privacy.free_memory_soon()

    def settle(self) -> None:
        if self.earlier:
            with suppress(InputError):  # Not before the questions about the file are answered.
                self.earlier.carry_into(self)

    def look_at(self, files: Files) -> None:
        """Turn to made-up patients or the example, and keep a way back."""
        if self.is_at_a_part:
            self.go_back()
        if self.files.origin != "made up":
            self.aside = self.copy() if self.is_private or not self.aside else self.aside
        self._start(files)
        self.saved = None

    def look_at_part(self, choices: dict[str, Any], patients: int) -> None:
        """Turn to one cell of the registry's table, and keep a way back."""
        trial = self.copy()
        trial.choose(**choices)
        if trial.study().groups.sizes.sum() != patients:
            raise InputError(
                "No filter picks out just this row's patients, so it cannot be opened alone. "
                "Check for codes such as 1 and 01 in the same column."
            )
        self.aside, self.files, self.is_at_a_part = self.copy(), trial.files, True
        self.choose(**choices)

    def go_back(self) -> None:
        if own := self.aside:
            self._start(own.files)
            self.reading, self.design, self.question = own.reading, own.design, own.question
            self.saved, self.earlier, self.aside = own.saved, own.earlier, own.aside
            self.registry, self.is_at_a_part = own.registry, own.is_at_a_part
            self._results, self._results_are_of = own._results, own._results_are_of

    def restore(self, saved: SavedAnalysis) -> None:
        self.saved = saved
        if self.awaits_file:
            return
        self.reading, self.design, self.question = saved.reading, saved.design, saved.question
        self.registry, self.earlier, self.factors = saved.registry, None, ()
        if saved.inputs.ratetable or isinstance(self.files.ratetable, str):
            self.files.use(saved.inputs.ratetable or None)
            self.files.ratetable_is_chosen &= not self.is_example

    @property
    def awaits_file(self) -> bool:
        """Whether a saved analysis was loaded before the patients that it is about."""
        wanted = self.saved.inputs.patients_sha256 if self.saved else ""
        return self.is_example and wanted not in ("", the_example().checksum)

    def table(self) -> Table:
        return self.files.table(self.reading)

    def variables(self) -> Variables:
        return self.files.variables(self.reading)

    def life_table(self) -> LifeTable:
        return self.files.life_table(self.reading)

    def whole_study(self) -> Study:
        """The patients, before any grouping or registry method."""
        study = self.files.study(self.reading)
        if study is not self._results_are_of:
            self._results, self._results_are_of = Memo(_KEPT_RESULTS), study
        return study

    def study(self, **changes: Any) -> Study:
        return self.whole_study().using(**self.design.but(**changes).changed())

    def recall(
        self, function: Callable[..., Result], *arguments: Any, heavy: bool = False
    ) -> Result:
        """`function(*arguments)`, computed once and with a progress bar if it takes a while."""

        def compute() -> Result:
            laborious = isinstance(arguments[0], Study) and arguments[0].groups.are_heavy
            with jobs.running("Computing", heavy=heavy or laborious):
                return function(*arguments)

        key = (function, *((a.cohort, a.design) if isinstance(a, Study) else a for a in arguments))
        # Nobody waits on another's heavy job, where they could neither see nor stop it.
        shared = self.files.are_public and isinstance(arguments[0], Study) and not heavy
        return (_shared_results if shared else self._results).get(key, compute)

    def _start(self, files: Files) -> None:
        self.files, self.reading, self.design = files, Reading(), Design()
        self.question, self.earlier, self.news, self.loss = Question(), None, (), ""
        self._results, self._results_are_of = Memo(_KEPT_RESULTS), None
        self.registry, self.table_is_stopped, self.is_at_a_part = Registry(), False, False
        self.simulations.pop("mine", None)

    def _lasting(self, changes: dict[str, Any]) -> tuple[str, ...]:
        """The groups' names last while their first column does, as far as they still apply."""
        specs, lasting = Design(group=changes["group"]).group, list[str]()
        if specs[:1] == self.design.group[:1]:
            for pair in self.design.label:
                with suppress(InputError):
                    self.whole_study().cohort.grouping(specs).relabelled([*lasting, pair])
                    lasting.append(pair)
        return tuple(lasting)


def section_of(name: str) -> str:
    return next((own for own, kind in SECTIONS.items() if name in kind.names()), "question")
