import io
import re

import docx
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from netsurv_core.phrases import p_equals, percent
from tests.browser.driving import ADDRESSES
from tests.made_up import registry


@pytest.mark.parametrize(
    ("address", "verdict", "drawn"),
    [
        ("?data=example", "net survival is 42.1% (95% interval", "At risk"),
        ("", "is 5.6 points ahead", "At risk"),
        ("?group=sex&group=stage", "the widest", "female / unknown"),
    ],
    ids=["one group", "two", "eight"],
)
def test_the_answer_fits_on_a_laptop_and_follows_the_drag(visitor, address, verdict, drawn):
    main = visitor.open(address).sees(verdict).sees(drawn).main
    plots = main.locator(".ns-plot").all()
    assert len(plots) == 2
    for part in (*plots, main.locator(".ns-slider"), main.locator(".st-key-verdict")):
        expect(part).to_be_in_viewport(ratio=1)
    before, cursor = visitor.drawing(), main.locator(".ns-cursor").nth(1)
    start = cursor.bounding_box()["x"]
    visitor.hold_slider_at(0.3).sees("under Frank τ = 0.3")
    assert visitor.drawing() != before
    assert cursor.bounding_box()["x"] > start + 20
    visitor.release()


def test_the_controls_of_an_adjusted_comparison_share_one_row(visitor):
    main = visitor.open("?group=sex&adjust=age").sees("Subgroups").main
    first = main.get_by_role("combobox", name="Compare").bounding_box()
    last = main.get_by_role("button", name="More").bounding_box()
    assert last["y"] == pytest.approx(first["y"], abs=15)


def test_curves_and_p_move_before_the_slider_is_released(visitor, example):
    plot = visitor.open().sees("female 45.2%; male 39.6%").main.locator(".ns-plot").first
    for mark in ("plausible: τ −0.30 to 0.30", "the test turns: τ 0.003", "unstable: τ −0.90"):
        expect(visitor.main.get_by_role("img", name=mark)).to_have_count(1)
    assert plot.evaluate("plot => plot._fullLayout.yaxis._length") >= 300
    axis = plot.evaluate("plot => plot.layout.yaxis.range")
    expected = example.estimate("frank", 0.4, 10)["net_survival"].map(percent)

    visitor.hold_slider_at(0.4).sees(f"Frank τ = 0.4: female {expected[0]}; male {expected[1]}")
    visitor.sees(p_at_tau := p_equals(example.logrank("frank", 0.4, 10)["p_value"][0]))
    assert plot.evaluate("plot => plot.layout.yaxis.range") == axis
    expect(plot).to_contain_text(f"female {expected[0]}")  # At the end of its curve.
    expect(visitor.main.locator(".ns-cursor b").last).to_have_text(p_at_tau)
    expect(plot).to_contain_text("2,682")  # The numbers at risk stay.
    assert visitor.table()[0]["τ"] == "0"

    assert visitor.release().table()[2]["Net survival"] == expected[0]
    for tau in (-0.8, 0.9, 0.4):  # Lines turn unstable, and break off.
        dragged = visitor.hold_slider_at(tau).release().drawing()
        plot.evaluate("plot => Plotly.redraw(plot).then(() => {})")
        assert visitor.drawing() == dragged
    visitor.main.get_by_role("slider", name="Kendall's τ").press("ArrowLeft")
    assert visitor.settle().table()[0]["τ"] == "0.35"
    visitor.type("Exact τ", -0.137).sees("Frank τ = −0.137")
    visitor.choose("Shape of the link", "Gumbel").sees("under independence")
    visitor.type("Exact τ", -0.2).sees("Gumbel takes τ from 0")
    expect(visitor.main.get_by_label("Exact τ")).to_have_value("0.00")


def test_a_click_on_the_heatmap_sets_tau_and_the_horizon(visitor):
    heatmap = visitor.open().main.locator(".ns-plot").nth(1)
    for tau, years in ((0.5, 6), (-0.2, 9)):
        place = heatmap.evaluate(
            """({_fullLayout: {xaxis: x, yaxis: y}}, [tau, years]) =>
                ({x: x._offset + x.d2p(tau), y: y._offset + y.d2p(years)})""",
            [tau, years],
        )
        heatmap.click(position=place)
        visitor.settle().sees(f"at {years} years, under Frank τ = {tau}".replace("-", "−"))
    visitor.go("Compare groups").sees("At 9 years, under Frank τ = −0.2")


def test_downloads_of_a_table_and_a_figure(visitor, example):
    file = visitor.open().download("Download CSV")
    assert file.startswith(b"\xef\xbb\xbf")
    pd.testing.assert_frame_equal(
        pd.read_csv(io.BytesIO(file)), example.estimate(), check_dtype=False
    )
    visitor.hold_slider_at(0.2).release()
    visitor.press("Save")
    for width_mm in (85, 180):
        visitor.main.get_by_label("Width of the saved figure").first.select_option(str(width_mm))
        image, svg = (
            Image.open(io.BytesIO(visitor.download("PNG"))),
            visitor.download("SVG").decode(),
        )
        assert image.info["dpi"][0] == pytest.approx(600, abs=0.1)
        assert image.width / 600 * 25.4 == pytest.approx(width_mm, abs=0.1)
        assert image.getpixel((0, 0))[:3] == (255, 255, 255)
        width_px = float(re.search(f'width="{width_mm}mm".*?viewBox="0 0 (\\d+)', svg)[1])
        smallest_px = min(map(float, re.findall(r'font-size(?:: |=")([\d.]+)', svg)))
        assert smallest_px / width_px * width_mm / 25.4 * 72 >= 7  # Points.
        assert "Life table" not in svg
    caption = visitor.download("Caption").decode()
    assert "under Frank τ = 0.2" in caption
    assert "Life table: Slovenia" in caption


def test_the_plausible_range_is_set_on_the_slider_and_stays_with_its_patients(visitor, tmp_path):
    visitor.open().sees("τ from −0.3 to 0.3, the estimate could be 3.6 to 6.5")
    handle = visitor.main.get_by_role("slider", name="Highest plausible τ").bounding_box()
    y = handle["y"] + handle["height"] / 2
    from_x, to_x = (handle["x"] + 8 + (handle["width"] - 16) * at for at in (1.2 / 1.8, 1 / 1.8))
    visitor.page.mouse.move(from_x, y)
    visitor.page.mouse.down()
    visitor.page.mouse.move(to_x, y, steps=4)
    visitor.release().sees("with τ from −0.3 to 0.1").sees("under independence: female")
    for _ in range(6):  # Faster than the server answers.
        visitor.main.get_by_role("slider", name="Lowest plausible τ").press("ArrowLeft", delay=40)
    visitor.sees("with τ from −0.6 to 0.1")
    registry(400).to_csv(tmp_path / "mine.csv", index=False)
    visitor.go("Data").load(tmp_path / "mine.csv", "Finland").sees("τ from −0.6 to 0.1")
    visitor.go("Net survival").sees("plausible: −0.30 to 0.30")


def test_the_heatmap_can_show_the_difference(visitor):
    visitor.open().click("By how much?").sees("Purple: female is ahead of male")
    cells = visitor.main.locator(".ns-plot").nth(1).evaluate("plot => plot.data[0].z")
    assert cells[-1][18] == 5.6  # At ten years and τ = 0, as relsurv's curves give it.
    visitor.click("Significant?").sees("Purple: the groups differ")


def test_stata_files_reach_an_adjusted_word_file_in_nine_clicks(visitor, data):
    page = visitor.open().page
    page.evaluate("window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)")
    visitor.click("Use your own data", "link")
    for place, name in enumerate(("melanoma.dta", "popmort.dta")):
        with page.expect_file_chooser() as chooser:
            visitor.main.get_by_test_id("stFileUploaderDropzone").nth(place).click()
        chooser.value.set_files(data / name)
        visitor.sees(name).settle()
    visitor.click("by sex").choose("adjust for", "age").sees("adjusted for age")
    document = docx.Document(io.BytesIO(visitor.go("Export").download("Word file")))
    assert "excess hazard ratio" in " ".join(paragraph.text for paragraph in document.paragraphs)
    assert len(document.inline_shapes) == 1
    assert page.evaluate("window.clicks") <= 9


def test_an_upload_reaches_a_verdict_in_five_clicks_and_word_in_two_more(visitor, tmp_path):
    registry(400).to_csv(tmp_path / "mine.csv", index=False)
    page = visitor.open().page
    page.evaluate("window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)")
    visitor.click("Use your own data", "link")
    with page.expect_file_chooser() as chooser:
        visitor.main.get_by_test_id("stFileUploaderDropzone").first.click()
    chooser.value.set_files(tmp_path / "mine.csv")
    visitor.sees('"mine.csv"').settle().choose("Life table in use", "Finland").click("by site")
    expect(visitor.main.locator(".st-key-verdict")).to_contain_text("côlon")
    assert page.evaluate("window.clicks") == 5
    document = docx.Document(io.BytesIO(visitor.go("Export").download("Word file")))
    assert document.tables[0].cell(1, 0).text == "côlon"
    assert page.evaluate("window.clicks") == 7


@pytest.mark.parametrize(
    "screen", [{"color_scheme": "light"}, {"color_scheme": "dark"}, {"width": 375}], ids=str
)
def test_every_page_is_accessible_and_keeps_within_the_screen(visit, server, screen):
    visitor = visit(server.url, **screen).open("?standardise=icss1&horizon=5")
    main = visitor.main
    links = visitor.page.get_by_test_id("stSidebarNav").locator("a").all()
    assert len(links) == len(ADDRESSES)
    for link in links:
        title = link.text_content()
        link.dispatch_event("click")  # On a phone the sidebar is folded away.
        expect(main.get_by_role("heading", level=1)).to_have_text(title)
        visitor.settle()
        assert "Cannot go on" not in main.inner_text()
        assert main.evaluate("main => main.scrollWidth <= main.clientWidth"), title
        violations = Axe().run(visitor.page).response["violations"]
        serious = [fault for fault in violations if fault["impact"] in ("serious", "critical")]
        assert [(fault["id"], fault["nodes"][0]["html"]) for fault in serious] == [], title


def test_adjusting_is_one_control_and_everything_follows(visitor):
    visitor.open("?group=sex&standardise=icss1").main.get_by_role(
        "combobox", name="Adjust for"
    ).click()
    expect(visitor.page.get_by_role("option", name="age", exact=True)).to_be_visible()
    visitor.page.keyboard.press("Escape")
    visitor.choose("Adjust for", "age").sees('"Standardise by age" is off')
    visitor.sees("male to female: 1.10 (1.02 to 1.18). Wald p = 0.012").sees("3.3 points behind")
    expect(visitor.main.locator(".st-key-verdict")).to_be_in_viewport(ratio=1)
    before = visitor.drawing()
    visitor.hold_slider_at(0.3).sees("1.16 (1.08 to 1.24)")
    assert visitor.drawing() != before
    visitor.release().tab("Model's fit").sees("over Pohar Perme")
    visitor.click("Let the effect of age vary with time").sees("time-varying effect of age ×")
    visitor.choose("Compare", "age").sees("no longer adjusted for").sees("Log-rank p")


def as_shown(visitor):
    """The page's words, and every line that it draws."""
    plots = range(visitor.main.locator(".ns-plot").count())
    return visitor.main.inner_text(), [visitor.drawing(place) for place in plots]


def test_after_a_walk_through_the_choices_the_page_is_as_after_a_reload(visitor):
    def under_more(label, choice):
        visitor.click("More").choose(label, choice).main.get_by_role("heading", level=1).click()
        return visitor.settle()

    visitor.open("?horizon=5").type("Exact τ", 0.3)
    for walk in (
        lambda: under_more("Estimator", "Ederer II").choose("Compare", "site"),
        lambda: visitor.click("Ederer II ×").choose("Compare", "No groups"),
    ):
        walked = as_shown(walk())
        visitor.page.reload()
        assert as_shown(visitor.sees("Example data").settle()) == walked


def test_on_a_phone_a_swipe_scrolls_and_the_thumb_is_clear_of_the_handles(visit, server):
    phone = visit(server.url, width=375, has_touch=True, is_mobile=True).open("?tau=0.3")
    thumb, handle = (
        phone.main.get_by_role("slider", name=name).bounding_box()
        for name in ("Kendall's τ", "Highest plausible τ")
    )
    assert thumb["y"] + thumb["height"] <= handle["y"]
    plot = phone.main.locator(".ns-plot").first
    plot.scroll_into_view_if_needed()
    before = plot.bounding_box()["y"]
    touch = phone.context.new_cdp_session(phone.page)
    for kind, up in (("Start", 0), ("Move", 40), ("Move", 80), ("Move", 120), ("End", None)):
        points = [] if up is None else [{"x": 180, "y": before + 250 - up}]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    phone.settle()
    assert plot.bounding_box()["y"] < before - 50
    assert plot.locator(".modebar").count() == 0


def test_values_that_are_typed_quickly_are_all_kept(visitor):
    visitor.open("plausible_tau").page.get_by_label("Share of patients").click()
    for value in ("0.4", "2", "5"):
        visitor.page.keyboard.press("Control+a")
        visitor.page.keyboard.type(value, delay=30)
        visitor.page.keyboard.press("Tab")
    boxes = visitor.settle().main.locator("[class*=st-key-factor-] input:visible").all()
    assert [box.input_value() for box in boxes] == ["0.4", "2", "5"]
