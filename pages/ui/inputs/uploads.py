"""Take in files. Each goes straight into the visit, so that it survives a page switch."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import streamlit as st

from netsurv_core import InputError, memory
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import BUNDLED
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table, named_tables, table_options
from netsurv_core.reading.lifetables.united_nations import PREFIX, countries
from pages.serving import privacy
from pages.serving.guard import NO_ROOM
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, guarded, including


def patients(visit: Visit) -> None:
    def take(files: list[Source]) -> None:
        visit.open(files[0])
        for half_made in ("filter-columns", "wanted-follow_up", "wanted-age"):
            st.session_state.pop(half_made, None)

    _uploader(
        "patients",
        "Upload patients, one row each",
        "CSV, Excel, Stata, SAS, SPSS, R or Parquet; zipped or not. The file stays in the "
        "server's memory, for this visit only.",
        take,
    )


def life_table(visit: Visit) -> None:
    use = visit.files.use

    def choose(name: str | None) -> None:
        use(name)
        visit.choose(**dict.fromkeys(table_options(visit.reading).changed()), any_years=None)

    def take(files: list[Source]) -> None:
        earlier = visit.files.ratetable if isinstance(visit.files.ratetable, tuple) else ()
        if len(earlier) == len(files) == 1 and _are_one_per_sex(visit, earlier[0], files[0]):
            return use((*earlier, *files))
        if visit.saved is None:
            choose(None)
        return use(tuple(files))

    _uploader(
        "life-table",
        "Upload a life table, or one per sex",
        "Death rates or probabilities by age, year and sex, in any common layout.",
        take,
        several=True,
    )
    chosen = visit.files.ratetable
    shown = listing(file.name for file in chosen) if isinstance(chosen, tuple) else chosen
    st.selectbox(
        "Life table in use",
        including([*named_tables(), *_approximate()], shown),
        index=None,
        format_func=table_title,
        placeholder="Type a country, or upload a table",
        **bound("ratetable", shown, choose),
    )


def table_title(name: str) -> str:
    return BUNDLED.get(name) or _approximate().get(name, name)


@cache
def _approximate() -> dict[str, str]:
    by_name = sorted(countries().items(), key=lambda item: item[1][0])
    return {f"{PREFIX}{code}": f"{names[0]} (UN, approximate)" for code, names in by_name}


def saved_analysis(visit: Visit) -> None:
    _uploader(
        "analysis",
        "Restore a saved analysis",
        "The .toml file from the Export page. Load it before or after its data.",
        lambda files: visit.restore(SavedAnalysis.from_toml(files[0].data)),
    )
    if visit.saved:
        inputs = visit.saved.inputs
        files = listing(map(quoted, (inputs.patients, *inputs.ratetable_files)))
        state = "Now upload" if visit.awaits_file else "Its choices are restored. It was saved with"
        text.notes([f"The saved analysis is loaded. {state} {files}."])


def _are_one_per_sex(visit: Visit, first: Source, second: Source) -> bool:
    with suppress(InputError):
        one, other = (
            {population[0] for population in load_life_table(file, visit.reading).populations}
            for file in (first, second)
        )
        return len(one) == 1 and one | other == {"male", "female"} != other
    return False


def _uploader(
    name: str,
    label: str,
    explanation: str,
    take: Callable[[list[Source]], object],
    *,
    several: bool = False,
) -> None:
    # A new key empties the widget, so that the visit holds the only copy of the file.
    count = st.session_state.get(f"uploads-{name}", 0)
    key = f"upload-{name}-{count}"

    def received() -> None:
        found = st.session_state[key]
        if files := found if several else [found] if found else []:
            st.session_state[f"uploads-{name}"] = count + 1
            privacy.drop_uploads([file.file_id for file in files])
            if any(file.type == NO_ROOM for file in files):
                raise memory.refusal("This upload")
            take([Source(file.name, file.getvalue(), read_apart=True) for file in files])

    st.file_uploader(
        label, accept_multiple_files=several, key=key, help=explanation, on_change=guarded(received)
    )
