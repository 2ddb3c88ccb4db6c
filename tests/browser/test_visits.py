"""Nothing acts unseen, and no work is lost."""

import pytest
from playwright.sync_api import expect

from tests.made_up import registry


@pytest.fixture
def mine(visitor, tmp_path):
    registry(400).to_csv(tmp_path / "mine.csv", index=False)
    return visitor.open("data").load(tmp_path / "mine.csv", "Finland").click("by site")


def chips(visitor):
    return visitor.main.locator(".st-key-chips button:visible").all_inner_texts()


def test_whatever_is_in_force_shows_on_every_page_and_can_be_removed(visitor):
    visitor.open("?where=stage=1,2&strata=stage&variance=corrected&horizon=3&alpha=0.01")
    visitor.click("More").choose("Crossed with", "site").page.keyboard.press("Escape")
    for page in ("Export", "Which τ is plausible?", "Compare groups"):
        assert len(chips(visitor.go(page))) == 5
    visitor.type("At (years)", 4).click("More").press("Crossed with")
    expect(visitor.page.get_by_role("combobox", name="Crossed with")).to_have_value("site")
    expect(visitor.page.get_by_role("spinbutton", name="Level α")).to_have_value("0.01")
    visitor.page.keyboard.press("Escape")
    visitor.main.get_by_role("heading", level=1).click()
    visitor.click("sex crossed with site").sees("the lead of")
    for chip in chips(visitor):
        visitor.click(chip)
    assert visitor.page.url.endswith("compare_groups?data=example&group=sex&horizon=4")


def test_a_visit_outlives_a_reload_and_a_broken_connection(mine, visit, server):
    table, address = mine.type("Exact τ", 0.2).table(), mine.page.url
    mine.page.reload()
    assert mine.sees("mine.csv: 400 patients").settle().table() == table
    mine.sleep(6).sees("mine.csv: 400 patients")
    assert mine.type("At (years)", 4).sees("at 4 years, under Frank τ = 0.2").page.url == address
    mine.open().sees("mine.csv: 400 patients")

    other = visit(server.url).open(address.removeprefix(f"{server.url}/"))
    other.sees("The files of this address are not here").sees("Example data")
    assert "mine.csv" not in other.page.content()


def test_two_tabs_go_their_own_ways_and_are_cleared_together(mine, visit, server):
    second = visit(server.url, storage_state=mine.context.storage_state())
    second.open(mine.page.url.removeprefix(f"{server.url}/")).sees("mine.csv: 400 patients")
    second.choose("Compare", "sex")
    mine.type("At (years)", 4)
    for tab, words in ((mine, "at 4 years, under independence: côlon"), (second, ": female")):
        tab.page.reload()
        tab.sees(words).settle()
    second.click("Clear my data").sees("Example data")
    mine.sees("Example data").sees("was cleared")


def test_the_examples_address_can_be_handed_out(mine, visit, server):
    lecturer = visit(server.url).open()
    lecturer.choose("Compare", "site").choose("Shape of the link", "Clayton").type("Exact τ", 0.25)
    steps = lecturer.page.evaluate("history.length")
    lecturer.type("At (years)", 5)
    assert lecturer.page.evaluate("history.length") == steps
    mine.open(lecturer.page.url.removeprefix(f"{server.url}/"))
    assert mine.sees("at 5 years, under Clayton τ = 0.25: colon").table() == lecturer.table()
    mine.click("Back to").sees("mine.csv: 400 patients")

    lecturer.open("understand_dependence?clocks=years&puzzle=b&guess=-0.3&alpha=7")
    lecturer.sees("Years to cancer death").sees("Found: these patients").sees("was not followed")
