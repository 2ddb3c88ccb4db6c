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
    app.click("Move up", place=1).sees("Men 39.6%; female 45.2%").sees('ahead of "Men"')
    assert b'"male=Men",\n    "female=female"' in app.go("Export").download("Save the analysis")
    app.go("Net survival").choose("Group by", "site").sees("colon")


def test_a_group_gets_its_own_factor_and_keeps_it_under_a_new_name(app, example):
    app.open().unfold("More")
    app.type("Life table ×", 1.4, place=1)
    survival = example.estimate(times=10, group_factor="male=1.4")["net_survival"][1]
    app.type("Name for male", "Men").sees(f"female 45.2%; Men {survival:.1%}")
    assert app.chips() == ['life table\'s hazards × 1.4 in "Men" ×']


def test_a_new_file_keeps_what_applies_and_says_what_does_not(mine, tmp_path):
    mine.type("Horizon (years)", 4).switch("Corrected variance")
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
