"""One set of patients, with the choices made for them and the results."""

from dataclasses import dataclass, field, replace
from typing import Self

from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import Reading
from netsurv_core.options.factors import RiskFactor
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import table_options
from pages.session import carrying
from pages.session.choices import Choices
from pages.session.files import Files, RateTable
from pages.session.results import Results


@dataclass(eq=False)
class Workspace:
    """Whatever is known of one file. `for_upload` alone passes any of it on to another."""

    files: Files = field(default_factory=Files)
    choices: Choices = field(default_factory=Choices)
    results: Results = field(default_factory=Results)
    saved: SavedAnalysis | None = None  # The one that its choices started from.
    is_table_row: bool = False  # The registry's whole table is then below it in the stack.
    uploaded_table: tuple[Source, ...] = ()  # It stays on offer while another is in use.

    # What came from the last file.
    earlier: carrying.Earlier | None = None  # Its choices, until this file can be analysed.
    facts_on_offer: tuple[carrying.Fact, ...] = ()
    inherits_life_table: bool = False
    news: tuple[str, ...] = ()

    # What single pages remember.
    families_are_chosen: bool = False  # Otherwise the verdict starts from the family shown.
    factors: tuple[RiskFactor, ...] = ()  # In the calculator, and perhaps not yet adopted.
    typed_factors: tuple[RiskFactor, ...] = ()  # The visitor's own, while an example is shown.
    table_is_stopped: bool = False
    table_shows_levels: bool = False  # Though it has a change to show.
    table_is_sorted: bool = False
    table_years: float | None = None
    table_period: str | None = None

    def copy(self) -> Self:
        """Return a workspace that shares what was read and computed, but no later change."""
        return replace(self, files=self.files.copy(), results=self.results.copy())

    @property
    def is_private(self) -> bool:
        """Whether it needs more than an address to be shown again."""
        return not self.files.are_public or bool(self.saved or self.uploaded_table)

    def choose(self, **changes: object) -> None:
        self.choices = self.choices.with_changes(changes, self.files)

    def use_life_table(self, ratetable: RateTable) -> None:
        """How the last table was read says nothing of this one, unless it is a saved analysis's."""
        self.files.use(ratetable)
        self.inherits_life_table = False
        self.choose(**dict.fromkeys(_of_life_table(self.choices.reading)))
        if isinstance(ratetable, tuple):
            self.uploaded_table = ratetable
        if self.saved and self.saved.inputs.is_made_with(ratetable):
            self.choose(**_of_life_table(self.saved.reading))

    def restored(self, saved: SavedAnalysis) -> "Workspace":
        """Return a workspace for the same patients, with the choices of a saved analysis."""
        lesson = self.choices.lesson
        choices = Choices(saved.reading, saved.design, saved.question, saved.registry, lesson)
        work = Workspace(self.files.copy(), choices, saved=saved)
        work.uploaded_table = self.uploaded_table
        # An uploaded life table stays only if the analysis, too, was made with an uploaded one.
        work.use_life_table(saved.inputs.ratetable or self.uploaded_table or None)
        if work.files.origin == "example" and saved.inputs.ratetable:
            work.files.ratetable_is_chosen = False
        work.news = ("The choices are those of the saved analysis.",)
        return work

    def for_upload(self, source: Source, awaited: SavedAnalysis | None) -> "Workspace":
        """Return the workspace of a new file. It says what it takes over from this one."""
        ratetable = self.files.ratetable if self.files.ratetable_is_chosen else None
        files = Files(source, "upload", ratetable, ratetable_is_chosen=bool(ratetable))
        work = Workspace(files, Choices(lesson=self.choices.lesson))
        work.uploaded_table = self.uploaded_table

        is_other_file = source.checksum != self.files.source.checksum
        if self.saved and is_other_file and self.saved.inputs.patients_sha256 == source.checksum:
            awaited = awaited or self.saved
        if awaited:
            return work.restored(awaited)

        if ratetable:
            work.choose(**table_options(self.choices.reading).changed())
            work.inherits_life_table = True
        if source.name == self.files.source.name:  # So that a change in the file is pointed out.
            work.saved = self.saved
        work.earlier, facts = carrying.remember(self.files, self.choices, self.earlier)
        work.facts_on_offer = facts or self.facts_on_offer
        return work

    def take_earlier_choices(self) -> None:
        """Bring back the last file's choices, as soon as this one can be analysed."""
        if self.earlier is None:
            return
        self.earlier, self.choices = carrying.carry_layout(self.earlier, self.files, self.choices)
        outcomes = list(self.earlier.outcomes)
        if self.files.can_be_analysed(self.choices.reading):
            for choice in carrying.choices_to_try(self.earlier):
                carried = carrying.carry_choice(choice, self.files, self.choices)
                self.choices = carried or self.choices
                outcomes.append(carrying.Outcome(choice.description, is_kept=bool(carried)))
            self.earlier = None
        self.news = carrying.news_of_choices(outcomes)


def _of_life_table(reading: Reading) -> dict[str, object]:
    return table_options(reading).but(any_years=reading.any_years).changed()
