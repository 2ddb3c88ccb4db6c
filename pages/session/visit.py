"""One tab's files, choices and results. They live in the server's memory and nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeVar

from netsurv_core import InputError, Study
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Design, Question, Reading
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
from pages.session import carrying
from pages.session.choices import Choices
from pages.session.files import EXAMPLE_RATETABLE, Files, the_example
from pages.session.results import Results

Result = TypeVar("Result")

_OPENING_CHOICES = Choices(design=Design(group=("sex",)))


class LabRun(NamedTuple):
    """The simulations that one press of Run started, and the settings that they were run with."""

    settings: object
    simulations: list[Simulation]


@dataclass(eq=False)
class Visit:
    """All that one browser tab remembers. The pages keep no state of their own."""

    files: Files = field(default_factory=Files)
    choices: Choices = _OPENING_CHOICES
    saved: SavedAnalysis | None = None  # The saved analysis that was loaded.
    earlier: carrying.Earlier | None = None  # The last file's choices, until the new one is read.
    aside: "Visit | None" = None  # The visitor's own work, while they look at other patients.
    is_at_table_row: bool = False  # The registry's whole table is then aside.
    _results: Results = field(default_factory=Results)

    # What single pages remember.
    heatmap_of_difference: bool = False  # On the first screen, in place of p.
    families_are_chosen: bool = False  # Otherwise the verdict starts from the family shown.
    table_is_stopped: bool = False
    shows_levels: bool = False  # On the registry's page, though it has a change to show.
    factors: tuple[RiskFactor, ...] = ()  # In the calculator, and perhaps not yet adopted.
    lab: Lab = QUICK_LAB
    lab_ratetable: str = EXAMPLE_RATETABLE
    supposed_tau: float = 0.3
    lab_runs: dict[str, LabRun] = field(default_factory=dict)  # The last, for each tab of the lab.

    # What the visitor has to be told.
    news: tuple[str, ...] = ()  # What became of the last file's choices.
    refusal: str = ""  # Why the last change of a control was not taken.
    loss: str = ""  # Why the files that were expected are not here.

    def copy(self) -> Self:
        """Return a visit that shares what was read and computed, but no later change."""
        return replace(
            self,
            files=self.files.copy(),
            aside=self.aside.copy() if self.aside else None,
            lab_runs=self.lab_runs.copy(),
            _results=self._results.copy(),
        )

    def take_refusal(self) -> str:
        """Return the pending refusal and forget it, so that it is shown once."""
        refusal = self.refusal
        self.refusal = ""
        return refusal

    # Whose data these are

    @property
    def source(self) -> Source:
        return self.files.source

    @property
    def is_example(self) -> bool:
        return self.files.origin == "example"

    @property
    def is_private(self) -> bool:
        """Whether what is on screen needs more than an address to be shown again."""
        return not self.files.are_public or self.saved is not None

    @property
    def holds_uploads(self) -> bool:
        """Whether anything private is on screen, or set aside."""
        return self.is_private or (self.aside is not None and self.aside.holds_uploads)

    @property
    def awaits_file(self) -> bool:
        """Whether a saved analysis was loaded before the patients that it is about."""
        if self.saved is None or not self.is_example:
            return False
        return self.saved.inputs.patients_sha256 not in ("", the_example().checksum)

    # The choices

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
        return self.families_are_chosen or bool(self.saved) or "families" in self.question.changed()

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
        self.choices = self.choices.with_changes(changes, self.files)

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
        if study is not self._results.whole_study:
            self._results = Results(study)
        return study

    def study(self, **changes: Any) -> Study:
        """Return the study under the chosen design. Any `changes` are for this call alone."""
        return self.whole_study().using(**self.design.but(**changes).changed())

    def recall(
        self, function: Callable[..., Result], *arguments: Any, heavy: bool = False
    ) -> Result:
        """Return `function(*arguments)`, computed once, with a progress bar if it takes a while."""
        return self._results.recall(
            function, arguments, heavy=heavy, files_are_public=self.files.are_public
        )

    # Turning to other patients

    def open(self, source: Source) -> None:
        """Turn to an upload. `settle` then brings back the choices that suit it."""
        if self.is_at_table_row:
            self.go_back()  # To the whole table, which may itself have something aside.
        self.go_back()
        saved = self.saved
        is_awaited = saved is not None and saved.inputs.patients_sha256 != self.source.checksum
        is_correction = source.name == self.source.name and not self.is_example
        earlier = self.earlier or carrying.remember(
            self.files, self.choices, same_patients=is_correction
        )
        if not is_correction:
            self.factors = ()
        ratetable = self.files.ratetable if self.files.ratetable_is_chosen else None

        self._start_afresh(Files(source, "upload", ratetable, ratetable_is_chosen=bool(ratetable)))
        if ratetable:
            self.choices = replace(self.choices, reading=table_options(earlier.choices.reading))
        if saved and is_awaited:
            self.restore(saved)
        else:
            self.earlier = earlier
            self.saved = saved if is_correction else None
            self.news = carrying.news_of_life_table(ratetable)
        privacy.free_memory_soon()

    def carry_choices(self) -> None:
        """Bring back the last file's choices, as soon as the new file can be analysed."""
        if self.earlier is None:
            return
        try:
            earlier, self.choices = carrying.carry_layout(self.earlier, self.files, self.choices)
            self.earlier = earlier
            self.whole_study()
        except InputError:  # Questions about the file are still open.
            return
        self.earlier = None
        outcomes = list(earlier.outcomes)
        for choice in carrying.choices_to_try(earlier):
            carried = carrying.carry_choice(choice, self.files, self.choices)
            if carried is not None:
                self.choices = carried
            outcomes.append(carrying.Outcome(choice.description, is_kept=carried is not None))
        self.news += carrying.news_of_choices(outcomes)

    def restore(self, saved: SavedAnalysis) -> None:
        """Take the choices of a saved analysis; or hold it until its patients are uploaded."""
        self.saved = saved
        if self.awaits_file:
            return
        self.choices = Choices(
            saved.reading, saved.design, saved.question, saved.registry, self.lesson
        )
        self.earlier = None
        self.factors = ()
        # An uploaded life table stays only if the analysis, too, was made with an uploaded one.
        if saved.inputs.ratetable or isinstance(self.files.ratetable, str):
            self.files.use(saved.inputs.ratetable or None)
            if self.is_example:
                self.files.ratetable_is_chosen = False

    def look_at(self, files: Files) -> None:
        """Turn to made-up patients or the example, and keep a way back."""
        if self.is_at_table_row:
            self.go_back()
        # Made-up patients are not worth a way back, and the example must not displace an upload.
        if self.files.origin != "made up" and (self.is_private or self.aside is None):
            self.aside = self.copy()
        self._start_afresh(files)
        self.saved = None

    def look_at_part(self, choices: dict[str, Any], patients: int) -> None:
        """Turn to one cell of the registry's table, and keep a way back.

        `choices` are the options that pick out the cell, and `patients` is how many they must find.
        """
        trial = self.copy()
        trial.choose(**choices)
        if trial.study().groups.sizes.sum() != patients:
            raise InputError(
                "No filter picks out just this row's patients, so it cannot be opened alone. "
                "Check for codes such as 1 and 01 in the same column."
            )
        self.aside = self.copy()
        self.files = trial.files
        self.is_at_table_row = True
        self.choose(**choices)

    def go_back(self) -> None:
        """Turn back to the work that was set aside, if there is any."""
        aside = self.aside
        if aside is None:
            return
        self._start_afresh(aside.files)
        self.choices = replace(aside.choices, lesson=self.lesson)
        self.saved = aside.saved
        self.earlier = aside.earlier
        self.aside = aside.aside
        self.is_at_table_row = aside.is_at_table_row
        self._results = aside._results

    def _start_afresh(self, files: Files) -> None:
        """Take other files, and forget whatever was about the last patients."""
        self.files = files
        self.choices = Choices(lesson=self.lesson)
        self.earlier = None
        self.is_at_table_row = False
        self._results = Results()
        self.table_is_stopped = False
        self.lab_runs.pop("mine", None)
        self.news = ()
        self.loss = ""
