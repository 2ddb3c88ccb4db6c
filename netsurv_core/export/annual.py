"""A registry's annual report, as a workbook or as an HTML page with a slider."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, count
from typing import Self

from netsurv_core.analysis.registry.contrasts import Contrasts, axis_of, contrasts
from netsurv_core.analysis.registry.table import RegistryTable
from netsurv_core.export.appendix import Settings, last_sheets, publishable_data, written_settings
from netsurv_core.export.following import Following, Slider
from netsurv_core.export.manuscript import Published
from netsurv_core.export.registry_tables import published, published_contrasts
from netsurv_core.export.saved import Inputs
from netsurv_core.export.webpage import to_html
from netsurv_core.export.workbook import to_workbook
from netsurv_core.figures.dragging import Pane, moving
from netsurv_core.options.base import Asks
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import copula_name
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.patients.report import DataReport
from netsurv_core.study import Study
from netsurv_core.views import contrasts as contrast_views
from netsurv_core.views import registry, table_forest
from netsurv_core.views.view import View
from netsurv_core.wording import contrasts as contrast_words
from netsurv_core.wording import registry as words


@dataclass(frozen=True, eq=False)
class Annual:
    """The table with what a workbook or an HTML report says beside it.

    It must have been solved `with_between`.
    """

    table: RegistryTable
    name: str
    data: DataReport
    settings: Settings
    contrast: str | None  # The one that comes first, with its `reference`.
    reference: str | None

    @classmethod
    def of(
        cls,
        table: RegistryTable,
        study: Study,
        source: Source,
        chosen: Registry,
        warnings: tuple[str, ...] = (),
    ) -> Self:
        plan = table.plan
        choices = {
            **vars(Inputs.of(study, source)),
            **plan.cohort.variables.reading.changed(),
            **plan.design.changed(),
            **vars(chosen),
            "range": words.scope(table),
        }
        data = publishable_data(study, (*warnings, *map(str, plan.warnings)))
        settings = written_settings(choices)
        return cls(table, source.name, data, settings, chosen.contrast, chosen.reference)

    @property
    def statements(self) -> tuple[str, ...]:
        of_contrasts = (contrast_words.how_made(compared) for compared in self.all_contrasts)
        asks = Asks.TABLE | Asks.CONTRAST if self.all_contrasts else Asks.TABLE
        return (*words.statements(self.table, asks), *dict.fromkeys(chain(*of_contrasts)))

    @cached_property
    def all_contrasts(self) -> list[Contrasts]:
        """The change between the periods, and the gap by each column."""
        plan = self.table.plan
        axes = [axis_of(plan, name, None) for name in contrast_views.offered(plan)]
        if self.contrast or self.reference:
            chosen = axis_of(plan, self.contrast, self.reference)
            axes = [chosen, *(axis for axis in axes if axis.name != chosen.name)]
        return [contrasts(self.table, axis) for axis in axes]

    def to_workbook(self) -> bytes:
        table = self.table
        remarks = (f"Data: {self.name}.", *(f"Warning. {text}" for text in self.data.warnings))
        laid_out = {f"{years:.6g}-year survival": published(table, years) for years in table.years}
        every_figure = words.tidy(table)
        every_figure["patients"] = words.published_patients(table)
        every_figure["deaths"] = table.published_counts["deaths"]
        raw = {"Every figure": every_figure}
        gaps = count(1)  # A column's name may hold what a sheet's cannot.
        for compared in self.all_contrasts:
            name = "Change" if compared.axis.key is None else f"Gap {next(gaps)}"
            laid_out[name] = published_contrasts(compared, registry.usual_years(table))
            raw[f"{name}, every figure"] = contrast_words.tidy(compared)
        sheets = {
            name: replace(sheet, footnotes=(*sheet.footnotes, *self.statements, *remarks))
            for name, sheet in laid_out.items()
        }
        return to_workbook({**sheets, **raw, **last_sheets(self.data, self.settings)})

    def to_html(self) -> str:
        slider = Slider([assumption.tau for assumption in table_forest.slider_places(self.table)])
        sections = list(self._sections())
        return to_html("annual.html", name=self.name, report=self, slider=slider, sections=sections)

    def _sections(self) -> Iterator[Following]:
        table = self.table
        places = table_forest.slider_places(table)
        years, latest = registry.usual_years(table), table.periods[-1].label
        under = [f"Under {copula_name(each.family, each.tau)}." for each in places]

        def with_figure(view: View, pane: Pane, sentences: list[str]) -> Following:
            notes = list(map(str, view.notices))
            return Following(view.title, view.sentence, sentences, [pane], notes=notes)

        def with_table(table_at: Callable[[int], Published]) -> Following:
            sheets = list(map(table_at, places.values()))
            sheet, versions = sheets[0], [each.cells for each in sheets]
            return Following(sheet.title, "", under, (), [versions], sheet.spans, sheet.footnotes)

        for compared in self.all_contrasts:
            period = contrast_views.periods_in(compared)[-1]
            yield with_figure(*table_forest.of_contrasts(compared, years, period))
        yield with_figure(*table_forest.of_levels(table, years, latest))
        if len(table.periods) > 1:
            first, *_ = views = [registry.trends(table, years, place) for place in places.values()]
            pane = moving([view.figures[0] for view in views], first.title, first.basis)
            yield with_figure(first, pane, under)
        for each_years in table.years:
            yield with_table(partial(published, table, each_years))
        for compared in self.all_contrasts:
            yield with_table(partial(published_contrasts, compared, years))
