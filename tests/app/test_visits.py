"""Nothing acts unseen, and no work is lost."""

import pytest

from tests.made_up import registry


@pytest.fixture
def mine(app, tmp_path):
    registry(400).to_csv(tmp_path / "mine.csv", index=False)
    return app.open("data").load(tmp_path / "mine.csv", "Finland").click("by site")


def analyse_a_simulated_cohort(app):
    return app.go("Simulation lab").click("Analyse it")


def test_groups_are_named_and_ordered(app):
    app.open().unfold("More").type("Name for male", "Men")
    app.click("Up", place=1).sees("Men 39.6%; female 45.2%").sees("ahead of Men")
    assert b'"male=Men",\n    "female=female"' in app.go("Export").download("Save the analysis")
    app.go("Net survival").choose("Compare", "site").sees("colon")


def test_a_group_gets_its_own_factor_and_keeps_it_under_a_new_name(app, example):
    app.open().unfold("More")
    app.type("Life table ×", 1.4, place=1)
    survival = example.estimate(times=10, group_factor="male=1.4")["net_survival"][1]
    app.type("Name for male", "Men").sees(f"female 45.2%; Men {survival:.1%}")
    assert app.chips() == ["life table's hazards × 1.4 in Men ×"]


def test_a_new_file_keeps_what_applies_and_says_what_does_not(mine, tmp_path):
    mine.type("At (years)", 4).unfold("More").switch("Corrected variance")
    registry(300).drop(columns="site").to_csv(tmp_path / "next.csv", index=False)
    mine.go("Data").upload("Upload patients", tmp_path / "next.csv")
    mine.sees('The life table is still "Finland"').sees(
        "Kept from before: variance corrected; horizon 4"
    )
    mine.sees("Dropped, as not suiting this file: group site")
    assert mine.click("See net survival").sees("at 4 years").chips() == ["corrected variance ×"]


def test_the_lab_keeps_a_way_back_and_lends_no_life_table(mine, tmp_path):
    table = mine.set_tau(0.2).table()
    analyse_a_simulated_cohort(mine).sees("simulated estimates.csv: 500 patients")
    assert mine.click("Back to").sees("mine.csv: 400 patients").table() == table

    analyse_a_simulated_cohort(mine.click("Clear my data")).sees("life table Slovenia")
    mine.go("Data").upload("Upload patients", tmp_path / "mine.csv")
    mine.sees("Choose or upload the life table")


def test_what_was_said_of_one_files_patients_is_asked_of_the_next(app, tmp_path):
    registry(400).drop(columns="sex").to_csv(tmp_path / "breast.csv", index=False)
    registry(300).drop(columns="sex").to_csv(tmp_path / "prostate.csv", index=False)
    app.open("data").load(tmp_path / "breast.csv", "Finland")
    app.choose("Column for sex", "all are female").sees("Ready.").switch("at their midpoint")
    app.upload("Upload patients", tmp_path / "prostate.csv").sees("1 thing to settle")
    assert "Ready." not in app.text
    app.click("All patients are female").sees("Ready.").sees("Kept from before: midpoint")


def test_a_saved_analysis_of_other_patients_can_be_undone_and_does_not_return(mine, tmp_path):
    mine.type("At (years)", 4).go("Export").type("Your source", "the first cancer")
    (saved := tmp_path / "saved.toml").write_bytes(mine.download("Save the analysis"))
    registry(399).to_csv(tmp_path / "mine.csv", index=False)
    registry(300).to_csv(tmp_path / "third.csv", index=False)
    mine.go("Data").upload("Upload patients", tmp_path / "mine.csv")
    mine.go("Net survival").type("At (years)", 2).go("Data")
    mine.upload("Restore a saved", saved).sees("patient file is different")
    mine.go("Net survival").sees("At 4 years").click("Back to your earlier").sees("At 2 years")
    mine.go("Data").upload("Restore a saved", saved)
    mine.upload("Upload patients", tmp_path / "third.csv").sees("You said this of the last file")
    assert "the first cancer" not in mine.go("Export").text


def test_an_uploaded_life_table_outlives_escape_and_another_choice(mine, data):
    mine.go("Data").upload("Upload a life table", data / "survexp_fr.csv")
    mine.find("Life table in use", "selectbox").set_value(None)
    mine.run().sees("with the life table survexp_fr.csv").choose("Life table in use", "Denmark")
    mine.choose("Life table in use", "survexp_fr.csv").sees("with the life table survexp_fr.csv")


def test_news_of_the_life_table_and_the_labs_results_go_when_it_changes(mine, tmp_path):
    mine.go("Data").upload("Upload patients", tmp_path / "mine.csv").sees("life table is still")
    mine.go("Simulation lab").tab("A cohort like mine").type("Replicates", 4).click("Run")
    mine.sees("Each cohort has").go("Data").choose("Life table in use", "Denmark")
    assert "life table is still" not in mine.text
    assert "Each cohort has" not in mine.go("Simulation lab").tab("A cohort like mine").text


def test_the_lab_leaves_the_analysis_and_the_registrys_table_alone(app):
    app.open("registry_table").click("Try a made-up registry").choose("At", "1 year")
    app.go("Simulation lab").choose("Variance", "the corrected variance").click("Analyse it")
    assert app.chips() == []
    app.click("Back to").go("Registry table").sees("one-year survival")
    app.tab("One row").choose("Open a row", "colon").go("Registry table")
    app.click("Back to the whole table").sees("one-year survival")


def test_a_choice_that_falls_away_is_named(app):
    app.open("?group=sex&group_factor=male=1.4").unfold("More").choose("Crossed with", "site")
    app.sees("no longer apply: group factor male=1.4")
    app.open("plausible_tau").type("Hazard ratio, cancer", 7)
    app.choose("Published example", app.find("Published example", "selectbox").options[0])
    app.sees("Your own values are kept").choose("Published example", "What you typed")
    assert app.find("Hazard ratio, cancer", "text_input").value == "7"


def test_a_condition_leaves_the_horizon_where_it_was(app):
    app.open().unfold("More").type("Given years survived", 5).sees("At 10 years")
    app.type("Given years survived", 10).sees("so it is now 11 years").sees("At 11 years")
