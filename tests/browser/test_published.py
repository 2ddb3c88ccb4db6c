"""The page for published figures, as a referee with a paper would use it."""

import io

import pandas as pd
import pytest

PAPER = (
    "Poland\tcolon\t2010–14\tPersons\ticss1\t5\t52·9 (52·3–53·4)\n"
    "Japan\tcolon\t2010–14\tPersons\ticss1\t5\t67·8 (67·3–68·4)"
)
HEADER = "Country\tCancer\tPeriod\tSex\tAges\tYears\tNet survival\n"
DOTS = "plot => plot.data.find(trace => trace.hovertext).x"


def test_a_pasted_table_follows_the_slider_with_the_commands_numbers(visitor, netsurv, tmp_path):
    (path := tmp_path / "paper.tsv").write_text(HEADER + PAPER)
    expected = pd.read_csv(io.StringIO(netsurv("published", path, "--tau", 0.2)[1]))

    page = visitor.open().click("No patient data?", "link").sees("Made-up figures").page
    visitor.click("Enter your own figures").sees("The table is empty")
    visitor.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", PAPER)
    page.locator(".dvn-scroller").click(position={"x": 90, "y": 52})
    page.wait_for_timeout(300)  # The grid takes the focus on the next frame.
    page.keyboard.press("ControlOrMeta+v")
    visitor.sees("the 2 figures move by").settle().hold_slider_at(0.2)
    dots = visitor.main.locator(".ns-plot").evaluate(DOTS)
    assert dots == pytest.approx(expected["net_survival"].tolist(), abs=1e-4)

    visitor.release().choose("Show", "Gaps by Country").sees("Japan minus Poland is 14.9 points")
    visitor.go("Data").go("Published figures").sees("Japan minus Poland is 14.9 points")
    visitor.page.reload()
    visitor.sees("Japan minus Poland is 14.9 points").click("Clear my data").sees("Made-up figures")


def test_a_published_table_in_the_patients_slot_is_led_here_and_asked_about(visitor, tmp_path):
    rows = "Country,Period,Colon,Breast\nUK,2005-09,53.8,81.1\nKorea,2005-09,66.0,82.7"
    (path := tmp_path / "concord.csv").write_text(rows)
    visitor.open("data").upload("Upload patients", path).click("Test it as published figures")
    visitor.click("Five years").click("Age-standardised, each cancer to its usual standard")
    visitor.sees("the 2 figures move by").type("Country", "South Korea").sees(
        "the 4 figures move by"
    )
    assert b"Korea" in visitor.click("Download").download("HTML report")
    visitor.go("Net survival").sees("Example data")
