"""One tab's files, choices and results. They live in the server's memory and nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from netsurv_core import InputError, Study
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.lab import Lab
from netsurv_core.options.lesson import Lesson
from netsurv_core.options.registry import Registry
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.simulation.lab import QUICK_LAB
from pages.serving import privacy
from pages.session import carrying
from pages.session.choices import Choices
from pages.session.files import EXAMPLE_RATETABLE, Files
from pages.session.published import PublishedWork
from pages.session.results import LabRun, Results
from pages.session.workspace import Workspace

Result = TypeVar("Result")

_OPENING_CHOICES = Choices(design=Design(group=("sex",)))
_MOST_ASIDE = 4


@dataclass(eq=False)
class Visit:
    """All that one browser tab remembers. The pages keep no state of their own.

    The last workspace of the stack is on the screen, and Back leads to the one before it.
    """

    stack: list[Workspace] = field(default_factory=lambda: [Workspace(choices=_OPENING_CHOICES)])
    awaited: SavedAnalysis | None = None  # One that was loaded before its patients.

    # What single pages remember, whoever the patients are.
    heatmap_of_difference: bool = False  # On the first screen, in place of p.
    lab: Lab = QUICK_LAB
    lab_ratetable: str = EXAMPLE_RATETABLE
    supposed_tau: float = 0.3
    lab_runs: dict[str, LabRun] = field(default_factory=dict)  # The last of each experiment.

    published: PublishedWork = field(default_factory=PublishedWork)
    # What the visitor has to be told.
    refusal: str = ""  # Why the last change of a control was not taken, or what else it changed.
    loss: str = ""  # Why the files that were expected are not here.

    def copy(self) -> Self:
        """Return a visit that shares what was read and computed, but no later change."""
        stack = [work.copy() for work in self.stack]
        return replace(
            self, stack=stack, lab_runs=self.lab_runs.copy(), published=replace(self.published)
        )

    def take_refusal(self) -> str:
        """Return the pending refusal and forget it, so that it is shown once."""
        refusal = self.refusal
        self.refusal = ""
        return refusal

    # Whose data these are

    @property
    def work(self) -> Workspace:
        return self.stack[-1]

    @property
    def files(self) -> Files:
        return self.work.files

    @property
    def source(self) -> Source:
        return self.files.source

    @property
    def is_example(self) -> bool:
        return self.files.origin == "example"

    @property
    def is_private(self) -> bool:
        """Whether what is on screen needs more than an address to be shown again."""
        return self.work.is_private or self.awaited is not None or self.published.is_own

    @property
    def holds_uploads(self) -> bool:
        """Whether anything private is on screen, or set aside."""
        return self.is_private or any(work.is_private for work in self.stack)

    # The choices

    @property
    def choices(self) -> Choices:
        return self.work.choices

    @property
    def reading(self) -> Reading:
        return self.choices.reading

    @property
    def design(self) -> Design:
        return self.choices.design

    @property
    def question(self) -> Question:
        return self.choices.question

    @property
    def registry(self) -> Registry:
        return self.choices.registry

    @property
    def lesson(self) -> Lesson:
        return self.choices.lesson

    @property
    def has_own_families(self) -> bool:
        """Whether the visitor, or a saved analysis, said which families the verdict is over."""
        work = self.work
        return work.families_are_chosen or bool(work.saved) or "families" in self.question.changed()

    @property
    def families_to_show(self) -> tuple[str, ...]:
        """Where each family has its own rows: the one that is chosen, and those to consider."""
        copula, families = self.question.copula, self.question.families
        return families if copula in (*families, "independence") else (copula, *families)

    def choice(self, name: str) -> Any:
        """Return the value of any option."""
        return self.choices.value_of(name)

    def choose(self, **changes: Any) -> None:
        """Set any options, or raise InputError. None gives back an option's default."""
        before = self.choices
        self.work.choose(**changes)
        dropped = [
            carrying.EarlierChoice(name, text).description
            for name, text in before.words()
            if name not in changes and (name, text) not in self.choices.words()
        ]
        if dropped:
            self.refusal = f"The groups are new, so these no longer apply: {'; '.join(dropped)}."

    # What the files and the choices give

    def table(self) -> Table:
        return self.files.table(self.reading)

    def variables(self) -> Variables:
        return self.files.variables(self.reading)

    def life_table(self) -> LifeTable:
        return self.files.life_table(self.reading)

    def whole_study(self) -> Study:
        """Return the study of all the patients, before any grouping or registry method."""
        study = self.files.study(self.reading)
        if study is not self.work.results.whole_study:
            self.work.results = Results(study)
        return study

    def study(self, **changes: Any) -> Study:
        """Return the study under the chosen design. Any `changes` are for this call alone."""
        return self.whole_study().using(**self.design.but(**changes).changed())

    def recall(
        self, function: Callable[..., Result], *arguments: Any, heavy: bool = False
    ) -> Result:
        """Return `function(*arguments)`, computed once, with a progress bar if it takes a while."""
        return self.work.results.recall(
            function, arguments, heavy=heavy, files_are_public=self.files.are_public
        )

    # Turning to other patients

    def open(self, source: Source) -> None:
        """Turn to an upload. It follows the last one, and takes the place of all the rest."""
        own = [work for work in self.stack if work.files.origin == "upload"] or self.stack[:1]
        last = [work for work in own if not work.is_table_row][-1]
        self._show(last.for_upload(source, self.awaited), above=[])
        self.awaited = None
        privacy.free_memory_soon()

    def take_as_published(self) -> None:
        """Move an upload that holds no patients to the published figures."""
        self.published.open(self.source)
        work = Workspace(choices=_OPENING_CHOICES, uploaded_table=self.work.uploaded_table)
        self._show(work, above=[])

    def restore(self, saved: SavedAnalysis) -> None:
        """Take the choices of a saved analysis; or hold it until its patients are uploaded."""
        self.awaited = None
        is_of_others = saved.inputs.patients_sha256 not in ("", self.source.checksum)
        if is_of_others and self.files.origin != "upload":
            self.awaited = saved
        else:
            self._show(self.work.restored(saved), above=self.stack)

    def look_at(self, files: Files) -> None:
        """Turn to made-up patients, and keep a way back."""
        others = [work for work in self.stack if work.files.source.name != files.source.name]
        self._show(Workspace(files), above=others or self.stack)

    def look_at_part(self, choices: dict[str, Any], patients: int) -> None:
        """Turn to one cell of the registry's table, and keep a way back.

        `choices` are the options that pick out the cell, and `patients` is how many they must find.
        """
        row = replace(self.work.copy(), is_table_row=True)
        row.choose(**choices)
        if row.choices.study_of(row.files).groups.sizes.sum() != patients:
            raise InputError(
                "No filter picks out just this row's patients, so it cannot be opened alone. "
                "Check for codes such as 1 and 01 in the same column."
            )
        self._show(row, above=self.stack)

    def go_back(self) -> None:
        """Turn back to the work that was set aside, if there is any."""
        if len(self.stack) > 1:
            self._show(self.stack[-2], above=self.stack[:-2])

    def _show(self, work: Workspace, above: list[Workspace]) -> None:
        work.choices = replace(work.choices, lesson=self.lesson)
        # The first is the visitor's own work. Each of the others holds on to memory.
        self.stack = [*above[:1], *above[1:][-_MOST_ASIDE:], work]
        self.loss = ""
