import io

import pandas as pd
from playwright.sync_api import expect

from netsurv_core.simulation.registry import made_up_registry


def test_from_a_registrys_file_to_its_table_to_one_row_and_back(visitor, tmp_path):
    made_up_registry(8000).to_csv(file := tmp_path / "registry.csv", index=False)
    visitor.open("data").load(file, "Slovenia").go("Registry table")
    visitor.click("Divide by site").choose("Divide by", "sex")
    visitor.type("Periods of diagnosis", "2001-2008, 2009-2015").sees("From 2001-2008 to 2009-2015")
    visitor.press("Levels").sees("figures at 5 years")
    visitor.sees("each patient's first tumour within each site").press("Sort by how much τ matters")
    table = pd.read_csv(io.BytesIO(visitor.click("Download").download("CSV")))
    visitor.page.keyboard.press("Escape")
    rows = table.query("period == '2009-2015' and time == 5").set_index(["site", "sex"])
    moves = (rows[["lowest", "highest"]].sub(rows["net_survival"], axis=0)).abs().max(axis=1)
    assert visitor.main.locator(".ytick").first.text_content() == ", ".join(moves.idxmax())

    visitor.choose("Open a row on the first screen", "colon, female")
    visitor.sees(f"under independence: {rows['net_survival']['colon', 'female']:.1%}")
    visitor.sees("only site colon").go("Registry table").sees("one row of the table")
    visitor.click("Back to the whole table").sees("figures at 5 years").settle()
    assert visitor.main.locator(".ytick").first.text_content() == ", ".join(moves.idxmax())
    assert visitor.tab("Trends").drawing()
    saved = _saved(visitor.go("Export"), tmp_path)
    visitor.main.get_by_text("restore a saved analysis").first.click()
    visitor.upload("Restore a saved", saved)
    visitor.go("Registry table").sees("figures at 5 years for 2009-2015")


def test_the_made_up_registry_is_labelled_and_a_long_table_can_be_stopped(visitor):
    visitor.open("registry_table").click("Try a made-up registry").sees("made-up registry.csv")
    visitor.sees("2011-2015 is by the period approach").settle()
    for part in (visitor.main.locator(".st-key-verdict"), visitor.main.locator(".ns-plot").first):
        expect(part).to_be_in_viewport(ratio=1)
    visitor.sees("five-year survival rose in 2 of 14 groups").press("Gap by sex")
    visitor.sees("for male against female").choose("Against", "male").sees("for female against")
    visitor.click("at least 30 patients ×").sees("no figure on fewer than 0 patients")
    box = visitor.page.get_by_label("Periods of diagnosis")
    box.fill(", ".join(f"2001-{year}" for year in range(2002, 2030)))
    box.press("Enter")
    visitor.click("Stop").sees("Make the table (392 cells)")


def _saved(visitor, folder):
    (path := folder / "analysis.toml").write_bytes(visitor.download("Save the analysis"))
    assert 'periods = [\n    "2001-2008"' in path.read_text()
    return path
