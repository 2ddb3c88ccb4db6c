"""No output lets a withheld count be worked out, by adding and subtracting those that it prints."""

import io
import itertools
import re

import docx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core import Study
from netsurv_core.analysis.counts import parts_of, withheld
from netsurv_core.cli.arguments import TABLE_COMMANDS
from tests.made_up import flat_table, patients, simulated

FEWEST = 10
TABLE = "--ratetable slovenia --by a --by b --margins a --margins b --times 3 --tau 0".split()


def can_be_worked_out(secret, shown):
    """By the rank of a matrix, with a row for each count and a column for each inner cell."""
    rank = np.linalg.matrix_rank
    return len(shown) > 0 and rank(np.vstack([*shown, secret]) * 1.0) == rank(np.array(shown) * 1.0)


def registry_file(seed, folder):
    rng = np.random.default_rng(seed)
    frame = simulated(seed, 400, ages=(45, 80), mean_years=4.0).drop(columns=["cause", "group"])
    frame["a"] = rng.choice(list("pqrs"), 400, p=[0.55, 0.3, 0.13, 0.02])
    frame["b"] = rng.choice(list("xyz"), 400, p=[0.6, 0.33, 0.07])
    frame.to_csv(file := folder / "registry.csv", index=False)
    return frame, file


def rows_of_html(text):
    """The first table that has counts. A label that repeats the one above is left empty."""
    table = next(
        table for table in re.findall("(?s)<table>.*?</table>", text) if "Patients<" in table
    )
    rows = [re.findall("<td>(.*?)</td>", row) for row in re.findall("<tr.*?</tr>", table)]
    return pd.DataFrame([row[:3] for row in rows if row], columns=["a", "b", "patients"])


def printed_counts(netsurv, file, output, *options):
    """Each row's labels and counts, with NaN for whatever is not a number."""
    to_file = ["--output", path := file.with_name(f"out.{output}")] if output != "terminal" else []
    status, printed, _ = netsurv("table", file, *TABLE, *options, *to_file)
    assert status == 0
    if output == "terminal":
        tables = [pd.read_csv(io.StringIO(printed))]
    elif output == "csv":
        tables = [pd.read_csv(path)]
    elif output == "html":
        tables = [rows_of_html(path.read_text("utf-8"))]
    else:
        sheets = pd.read_excel(path, None, header=None)
        laid_out = sheets["3-year survival"].iloc[:, :3].set_axis(["a", "b", "patients"], axis=1)
        laid_out = laid_out[laid_out["b"].isin([*"xyz", "all"])]
        tables = [pd.read_excel(path, "Every figure"), laid_out]
    for table in tables:
        counts = table.filter(["patients", "deaths"]).apply(pd.to_numeric, errors="coerce")
        yield table[["a", "b"]].replace("", np.nan).ffill().join(counts)


# Without a mask, the rows of a terminal and a CSV are a program's, and keep their counts.
@pytest.mark.parametrize(
    ("output", "mask"),
    [*itertools.product(["terminal", "csv", "xlsx", "html"], [FEWEST]), ("xlsx", 0), ("html", 0)],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_table_with_margins_in_two_directions(netsurv, tmp_path, seed, output, mask):
    frame, file = registry_file(seed, tmp_path)
    sizes = frame.groupby(["a", "b"]).size()
    inner = sizes.index.to_frame()
    rules = "--mask-below", mask, "--min-patients", FEWEST
    for table in printed_counts(netsurv, file, output, *rules):
        cells = np.array(
            [
                ((inner["a"] == a) | (a == "all")) & ((inner["b"] == b) | (b == "all"))
                for a, b in zip(table["a"], table["b"], strict=True)
            ]
        )
        true_sizes = cells @ sizes.to_numpy()
        is_shown = table["patients"].notna().to_numpy()
        assert (table["patients"][is_shown] == true_sizes[is_shown]).all()
        assert not is_shown[true_sizes < FEWEST].any()
        assert is_shown.mean() > 0.4
        for name in table.columns[2:]:
            shown = list(cells[table[name].notna()])
            shown += [np.ones(len(inner))] * (name == "patients")  # "Cases used".
            assert not any(can_be_worked_out(cell, shown) for cell in cells[true_sizes < FEWEST])


def test_without_a_mask_the_terminal_keeps_its_counts(netsurv, tmp_path):
    (table,) = printed_counts(netsurv, registry_file(0, tmp_path)[1], "terminal")
    assert table["patients"].min() < FEWEST
    assert table["patients"].notna().all()


@settings(max_examples=60)
@given(st.lists(st.integers(0, 30), min_size=12, max_size=12), st.booleans())
def test_any_counts_in_three_directions(sizes, shows_total):
    places = np.repeat(list(itertools.product(range(2), range(2), range(3))), sizes, axis=0)
    labels = itertools.product([0, 1, None], [0, 1, None], [0, 1, 2, None])
    is_in = np.array(
        [
            np.all(
                [(own == one) | (one is None) for own, one in zip(places.T, cell, strict=True)], 0
            )
            for cell in labels
        ]
    )
    counts = is_in.sum(axis=1)
    is_secret = (counts > 0) & (counts < 5) & (counts < len(places))
    parts = parts_of([np.flatnonzero(row) for row in is_in], len(places))
    hidden = withheld(counts, is_secret, parts, shows_total=shows_total)
    shown = [*is_in[~hidden], *[np.ones(len(places))] * shows_total]
    assert hidden[is_secret].all()
    assert hidden.any() == is_secret.any()
    assert not any(can_be_worked_out(secret, shown) for secret in is_in[is_secret])


def test_the_cases_used_do_not_give_a_small_band_away(example):
    table = example.table(by="age:25,60", mask_below=10, times=5, tau=0)
    assert table["patients"].isna().tolist() == [True, True, False]


def test_the_least_number_of_patients_counts_those_who_live_to_the_condition():
    study = Study(
        patients([100] * 30 + [*range(800, 822)], [1] * 52), flat_table(0), repeated="all"
    )
    assert study.table(times=2, tau=0)["quality"].item() == "ok"
    assert study.table(times=2, tau=0, given=1)["note"].item() == "withheld: fewer than 30 patients"


@pytest.mark.parametrize("ending", ["docx", "xlsx", "html"])
def test_a_report_has_no_deaths_beside_a_withheld_figure(netsurv, tmp_path, ending):
    """Of 558 patients 537 die, so 21 are left."""
    days = np.append(np.linspace(1, 700, 537), np.linspace(800, 900, 21))
    patients(days.round(), days < 750).to_csv(file := tmp_path / "in.csv", index=False)
    asked = "--ratetable slovenia --repeated all --horizon 2 --times 2 --mask-below 30".split()
    path = tmp_path / f"a.{ending}"
    assert netsurv("report", file, *asked, "--output", path)[0] == 0
    if ending == "docx":
        text = " ".join(docx.Document(path).element.body.itertext())
    elif ending == "xlsx":
        text = str(pd.read_excel(path, "Results").to_numpy().tolist())
    else:
        text = path.read_text("utf-8").partition("<body>")[2]
        text = re.sub("(?s)<script.*?</script>|<[^>]*>", " ", text)
    assert "withheld" in text
    assert not re.search(r"(?<![\w.])537\b", text)


@pytest.mark.parametrize("command", TABLE_COMMANDS)
def test_no_command_prints_a_small_groups_size(netsurv, tmp_path, command):
    frame = simulated(1, 300).assign(kind=["rare"] * 17 + ["common"] * 283)
    frame.to_csv(file := tmp_path / "in.csv", index=False)
    asked = [file, *"--ratetable slovenia --group kind --mask-below 20 --times 0.001".split()]
    asked += ["--resamples", 2] * ("resamples" in TABLE_COMMANDS[command].asks)
    status, printed, _ = netsurv(command, *asked, *["--cause", "cause"] * (command == "calibrate"))
    assert status == 0
    assert 17 not in pd.read_csv(io.StringIO(printed)).select_dtypes("number").to_numpy()
