"""Published figures under dependence, as a workbook or as an HTML page with a slider."""

import pandas as pd

from netsurv_core.export.appendix import Settings, written_settings
from netsurv_core.export.following import Following, Slider
from netsurv_core.export.manuscript import Published
from netsurv_core.export.webpage import to_html
from netsurv_core.export.workbook import to_workbook
from netsurv_core.publication import PublicationTest
from netsurv_core.views import published as views
from netsurv_core.wording import published as words


def _shown(test: PublicationTest) -> dict[str, views.Shown]:
    of_gaps = {"Gaps": views.of_gaps(test.gaps)} if test.gaps else {}
    return of_gaps | {"Figures": views.of_levels(test.over_range)}


def _statements(test: PublicationTest) -> list[str]:
    of_gaps = words.about_gaps(test.gaps) if test.gaps else []
    return [*words.left_out(test.table), *words.statements(test.over_range), *of_gaps]


def _settings(test: PublicationTest) -> Settings:
    choices = {"table": test.table.name, **test.asked.changed()}
    return written_settings(choices | {"range": words.scope(test.over_range)})


def workbook(test: PublicationTest) -> bytes:
    sheets: dict[str, Published | pd.DataFrame] = {}
    for name, shown in _shown(test).items():
        notes = shown.answer, *shown.footnotes, *_statements(test)
        sheets[name] = Published(shown.title, shown.table_at(shown.taus.index(0)), notes)
    if test.gaps:
        sheets["Every gap"] = test.frame
    sheets["Every figure"] = test.frame_of_levels
    sheets["Settings"] = pd.DataFrame(_settings(test), columns=["setting", "value"])
    return to_workbook(sheets)


def html(test: PublicationTest) -> str:
    sections = []
    for shown in _shown(test).values():
        tables = [shown.table_at(place) for place in range(len(shown.taus))]
        notes = [*shown.about_plot, *shown.footnotes]
        sections.append(
            Following(shown.title, shown.answer, shown.sentences, [shown.pane], [tables], (), notes)
        )
    return to_html(
        "published.html",
        name=test.table.name,
        slider=Slider(shown.taus),
        sections=sections,
        statements=_statements(test),
        settings=_settings(test),
    )
