"""Take in files. Each goes straight into the visit, so that it survives a page switch."""

from collections.abc import Callable
from functools import cache

import streamlit as st

from netsurv_core import InputError, memory
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import BUNDLED
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table, named_tables, table_options
from netsurv_core.reading.lifetables.united_nations import PREFIX, countries
from netsurv_core.views.inputs import WHERE_TO_GET_A_TABLE
from pages.serving import privacy
from pages.serving.guard import NO_ROOM
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, guarded, including


def patients(visit: Visit) -> None:
    """Show the uploader for the patients' file."""

    def take(files: list[Source]) -> None:
        visit.open(files[0])
        # Choices that were begun and not finished are about the last file.
        for key in ("filter-columns", "wanted-follow_up", "wanted-age"):
            st.session_state.pop(key, None)

    _uploader(
        "patients",
        "Upload patients, one row each",
        "CSV, Excel, Stata, SAS, SPSS, R, Parquet or dBase; zipped or not. The file stays in the "
        "server's memory, for this visit only.",
        take,
    )


def life_table(visit: Visit) -> None:
    """Show the uploader for a life table, and the list of those that come with the program."""
    work = visit.work
    uploaded = listing(file.name for file in work.uploaded_table)

    def choose(name: str | None) -> None:
        if name:  # Escape empties the box, and must not discard the table.
            work.use_life_table(work.uploaded_table if name == uploaded else name)

    def take(files: list[Source]) -> None:
        earlier = work.files.ratetable if isinstance(work.files.ratetable, tuple) else ()
        if len(earlier) == len(files) == 1 and _are_one_per_sex(visit, earlier[0], files[0]):
            reading = table_options(visit.reading).changed()  # The two are read alike.
            work.use_life_table((*earlier, *files))
            work.choose(**reading)
        else:
            work.use_life_table(tuple(files))

    _uploader(
        "life-table",
        "Upload a life table, or one per sex",
        WHERE_TO_GET_A_TABLE,
        take,
        accepts_several=True,
    )
    chosen = visit.files.ratetable
    shown = uploaded if isinstance(chosen, tuple) else chosen
    st.selectbox(
        "Life table in use",
        including([*named_tables(), *_un_table_titles()], uploaded or None, shown),
        index=None,
        format_func=table_title,
        placeholder="Type a country, or upload a table",
        **bound("ratetable", shown, choose),
    )


def table_title(name: str) -> str:
    """Return how a life table is called in a list."""
    return BUNDLED.get(name) or _un_table_titles().get(name, name)


@cache
def _un_table_titles() -> dict[str, str]:
    """Return the title of each table from the United Nations, in the order of the countries."""
    country_by_code = {code: names[0] for code, names in countries().items()}
    codes = sorted(country_by_code, key=country_by_code.__getitem__)
    return {f"{PREFIX}{code}": f"{country_by_code[code]} (UN, approximate)" for code in codes}


def saved_analysis(visit: Visit) -> None:
    """Show the uploader for a saved analysis, and name the files of one that is loaded."""
    _uploader(
        "analysis",
        "Restore a saved analysis",
        "The .toml file from the Export page. Load it before or after its data.",
        lambda files: visit.restore(SavedAnalysis.from_toml(files[0].data)),
    )
    if saved := visit.awaited or visit.work.saved:
        inputs = saved.inputs
        files = listing(map(quoted, (inputs.patients, *inputs.ratetable_files)))
        state = "Now upload" if visit.awaited else "It was saved with"
        text.notes([f"The saved analysis is loaded. {state} {files}."])


def published_table(visit: Visit) -> None:
    """Show the uploader for a table of published figures."""
    _uploader(
        "published",
        "Or upload a published table",
        "CSV or Excel, with a row for each figure or a column for each cancer, period or time.",
        lambda files: visit.published.open(files[0]),
    )


def _are_one_per_sex(visit: Visit, first: Source, second: Source) -> bool:
    try:
        first_sexes = _sexes_in(visit, first)
        second_sexes = _sexes_in(visit, second)
    except InputError:
        return False
    both = {"male", "female"}
    return len(first_sexes) == 1 and second_sexes != both and first_sexes | second_sexes == both


def _sexes_in(visit: Visit, file: Source) -> set[str]:
    return {sex for sex, *_ in load_life_table(file, visit.reading).populations}


def _uploader(
    name: str,
    label: str,
    explanation: str,
    take: Callable[[list[Source]], object],
    *,
    accepts_several: bool = False,
) -> None:
    """Show an uploader that hands its files to `take`, and keeps none."""
    # A new key empties the widget, so that the visit holds the only copy of the file.
    upload_count = st.session_state.get(f"uploads-{name}", 0)
    key = f"upload-{name}-{upload_count}"

    def on_upload() -> None:
        uploaded = st.session_state[key]
        if not uploaded:
            return
        files = uploaded if accepts_several else [uploaded]
        st.session_state[f"uploads-{name}"] = upload_count + 1
        privacy.drop_uploads([file.file_id for file in files])
        if any(file.type == NO_ROOM for file in files):
            raise memory.refusal("This upload")
        take([Source(file.name, file.getvalue(), read_apart=True) for file in files])

    st.file_uploader(
        label,
        accept_multiple_files=accepts_several,
        key=key,
        help=explanation,
        on_change=guarded(on_upload),
    )
