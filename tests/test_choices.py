"""For every option and output: it acts and is named, or is said to be unused, or is refused."""

import io
import re

import docx
import numpy as np
import pandas as pd
import pytest

from netsurv_core.cli.arguments import TABLE_COMMANDS
from netsurv_core.options.analysis import Design, Question, Reading
from tests.made_up import imputed_copies, simulated
from tests.reading.test_repeated_rows import NUMBERED, visits
from tests.reading.test_unused_columns import DEAD, END, ENTRY_DAYS, USUAL, without

# For each option of the design: what it needs, a value for it, and words that name it.
DESIGNS = {
    "strata": ("", "kind", "stratified by kind"),
    "adjust": ("", "age", "adjusted for age"),
    "time_varying": ("--adjust age", "age", "time-varying effect of age"),
    "df": ("--adjust age", "2", "2 degrees of freedom"),
    "interaction": ("--adjust age", "kind", "subgroups by kind"),
    "reference_level": ("--adjust age --adjust kind", "kind=young", "reference kind=young"),
    "group_tau": ("", "male=0.4", "τ = 0.4 in"),
    "method": ("--tau 0", "ederer2", "Ederer II"),
    "closing": ("--tau 0 --method hakulinen", "2010-12-31", "2010-12-31"),
    "standardise": ("", "0-64=0.7,65+=0.3", "0-64=0.7"),
    "weighting": ("--standardise 0-64=0.7,65+=0.3", "brenner", "Brenner"),
    "interval": ("--interval log", "log-log", "log-log"),
    "period": ("", "1995-2005", "1995-2005"),
    "given": ("", "1", "given 1 year"),
    "ratetable_factor": ("", "1.5", "× 1.5"),
    "group_factor": ("", "male=1.5", "× 1.5 in"),
    "exponential": ("", "", "exponential form"),
    "mask_below": ("", "340", "340"),
    "variance": ("", "corrected", "corrected variance"),
}
IN_THE_ROWS = {"group", "label", "column_label"}  # These only name things.
# What each output needs beside the design. A τ is passed over by those that take none.
OUTPUTS = dict.fromkeys(TABLE_COMMANDS, "") | {
    "tipping": "--tau -0.9,0.9 --alpha 0.25",
    "ranges": "--tau 0.2,0.3",
    "bootstrap": "--resamples 3",
    "crude": "--resamples 3",
    "calibrate": "--resamples 3 --cause cause",
    "table": "",
    "contrasts": "",
}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    frame = simulated(3, 700, ages=(50, 85), mean_years=6.0).drop(columns="group")
    frame["kind"] = np.where(frame["age_years"] > 70, "old", "young")
    frame.to_csv(path := tmp_path_factory.mktemp("choices") / "in.csv", index=False)
    return path


def flag_of(name):
    return f"--{name.replace('_', '-')}"


def is_passed_over(name, text):
    return bool(re.search(f"does not use [^.]*{Design.declared(name).acts.title}", text))


def test_every_option_of_the_design_is_declared_and_tried():
    assert set(Design.names()) == set(DESIGNS) | IN_THE_ROWS
    assert all(Design.declared(name).acts for name in Design.names())


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("command", OUTPUTS)
def test_in_a_command(netsurv, file, command, name):
    needs, value, words = DESIGNS[name]
    asked = (
        f"--ratetable slovenia --group sex --times 4 --tau 0.3 {OUTPUTS[command]} {needs}".split()
    )
    if command in ("expected", "calibrate"):
        asked = " ".join(asked).replace("--tau 0.3", "").replace("--tau 0", "").split()
    _, usual, _ = netsurv(command, file, *asked)
    status, printed, said = netsurv(command, file, *asked, flag_of(name), *value.split())
    if status:
        assert "netsurv: " in said
    elif is_passed_over(name, said):
        # Another reference level is the same model, fitted along another path.
        tables = (pd.read_csv(io.StringIO(text)) for text in (printed, usual))
        pd.testing.assert_frame_equal(*tables, rtol=0, atol=1e-9 * (name == "reference_level"))
    else:
        assert words in said
        has_rows = len(printed.splitlines()) > 1 or command != "tipping"
        # Under independence the variances are equal, so only a contrast's finding can change.
        assert printed != usual or not has_rows or (command, name) == ("contrasts", "variance")


def word_file(netsurv, path, *asked):
    """Its tables' cells, and all its other words; or None if it is refused."""
    status, _, said = netsurv("report", *asked, "--output", path)
    if status:
        assert "netsurv: " in said
        return None
    document = docx.Document(path)
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return cells, " ".join(part.text for part in (*document.paragraphs, *document.comments))


QUICK = "--ratetable slovenia --horizon 4 --families frank --plausible 0,0.05".split()


@pytest.mark.parametrize("name", DESIGNS)
def test_in_word(netsurv, file, tmp_path, name):
    needs, value, words = DESIGNS[name]
    asked = (
        file,
        *QUICK,
        "--group",
        "sex",
        "--tau",
        0.3,
        *needs.split(),
        flag_of(name),
        *value.split(),
    )
    _, text = word_file(netsurv, tmp_path / "a.docx", *asked)
    assert (words in text) != is_passed_over(name, text)


def test_word_says_which_sections_it_lacks(netsurv, file, tmp_path):
    asked = (
        "--heatmap-tau 0,0.1 --heatmap-times 2 --pair male,female --overlay observed --bootstrap"
    )
    asked += " --cause cause --group sex --adjust age --times 1,4,8"
    _, text = word_file(netsurv, tmp_path / "a.docx", file, *QUICK, *asked.split())
    for name in Question.names():
        if acts := Question.declared(name).acts:
            assert acts.title in text
    assert "it has no rows at 8 years" in text


# For each choice of the reading that is named beside the results: a file, its flags, and the words.
READINGS = {
    "alive_until": (
        without("status", "exit_date").assign(death_date=END.where(DEAD)),
        "--alive-until 2011-12-31",
        "followed until 2011-12-31",
    ),
    "entry": (USUAL.assign(entry_days=ENTRY_DAYS), "", "late entry"),
    "repeated": (visits(NUMBERED), "--repeated last", "each patient's last row"),
    "imputation": (
        imputed_copies(simulated(1, 500), 2),
        "--imputation .imp --adjust grade",
        "copies pooled",
    ),
    "sex": (without("sex"), "--sex female", "all patients are female"),
    "midpoint": (USUAL.astype({"age": int}), "--midpoint", "at their midpoint"),
}


def test_every_choice_of_the_reading_with_words_is_tried():
    assert {name for name in Reading.names() if Reading.declared(name).in_force} == set(READINGS)


@pytest.mark.parametrize("name", READINGS)
def test_a_choice_of_the_reading_is_named_everywhere(netsurv, tmp_path, name):
    frame, flags, words = READINGS[name]
    frame.to_csv(file := tmp_path / "in.csv", index=False)
    asked = file, "--ratetable", "slovenia", *flags.split()
    for command in ("estimate", "adjusted --coefficients" if name == "imputation" else "table"):
        assert words in netsurv(*command.split(), *asked)[2]
    _, text = word_file(netsurv, tmp_path / "a.docx", file, *flags.split(), *QUICK)
    assert words in text
    methods = text.partition(" Methods ")[2]
    assert (Reading.declared(name).in_force.in_methods or "Rubin").partition("{}")[0] in methods


def test_a_choice_of_the_reading_that_moves_nothing_is_not_claimed(netsurv, tmp_path):
    USUAL.assign(entry_days=0).to_csv(file := tmp_path / "in.csv", index=False)
    flags = "--ratetable slovenia --midpoint --sex sex --entry entry_days".split()
    assert "Conditions" not in netsurv("estimate", file, *flags)[2]


def test_late_entry_has_a_chip_that_removes_it(app, tmp_path):
    READINGS["entry"][0].to_csv(file := tmp_path / "in.csv", index=False)
    assert app.open("data").load(file, "Slovenia").go("Net survival").chips() == ["late entry ×"]
    assert app.click("late entry ×").chips() == []


def test_the_pages_follow_the_family_and_say_what_they_pass_over(app, file):
    app.open("compare_groups?group=sex&copula=gumbel&horizon=2&heatmap_tau=0,0.1").tab(
        "Every p-value"
    )
    assert "Gumbel" in {row["Family"] for row in app.table()}
    app.open("plausible_tau?method=ederer2").sees("Ederer II (not used on this page)")
    app.go("Data").load(file, "Slovenia").go("Net survival").unfold("More")
    app.choose("Estimator", "Pohar Perme")
    app.choose("Shape of the link", "Gaussian").type("Given years survived", 1.0)
    app.tab("Standard errors").type("Resamples", 3).go("Which τ is plausible?")
    app.tab("From recorded causes").choose("Column with the cause", "cause")
    app.sees("does not use the condition of having survived")
    assert "Gaussian" in {row["Family"] for row in app.table()}


def test_a_range_from_risk_factors_says_whether_it_has_independence(netsurv, tmp_path):
    asked = "report example --horizon 1 --risk-factor smoking=0.3,2..3,2..3".split()
    assert "lacks independence" in netsurv(*asked, "--output", tmp_path / "a.docx")[2]
    assert "which leaves out independence" in word_file(netsurv, tmp_path / "a.docx", *asked[1:])[1]
    stretched = word_file(netsurv, tmp_path / "a.docx", *asked[1:], "--plausible", "0,0.11")
    assert "cover independence and" in stretched[1]


def test_the_help_for_adjusted_lists_nothing_that_it_refuses(netsurv, capsys):
    with pytest.raises(SystemExit):
        netsurv("adjusted", "--help")
    listed = capsys.readouterr().out
    assert "--adjust " in listed
    assert not any(
        flag in listed for flag in ("--strata", "--variance", "--standardise", "--method")
    )
