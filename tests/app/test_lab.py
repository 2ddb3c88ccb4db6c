import io

import pandas as pd


def test_the_lab_runs_and_hands_a_cohort_to_the_analysis(app, netsurv):
    app.open("simulation_lab").sees("If the truth is Clayton τ = 0.3")
    assert "clayton:" not in app.text
    ready_made(app, "wrongly assuming dependence").sees("If the truth is independence")
    ready_made(app, "invent a difference").sees("finds a false difference")
    ready_made(app, "independence cost").type("Replicates", 20).click("Run").sees("is off by")
    design = "--true clayton:0.3 --assumed independence,clayton:0.3 --replicates 20"
    assert (
        app.download("Download CSV").decode("utf-8-sig")
        == netsurv("simulate", "estimates", *design.split())[1]
    )

    app.tab("Tests").click("Run").sees("finds a false difference")
    assert len(pd.read_csv(io.BytesIO(app.download("Download it")))) == 500
    app.click("Analyse it").sees("simulated tests.csv: 500 patients").sees("first")
    app.go("Simulation lab").tab("A cohort like mine").click("Run")
    app.sees("Each cohort has 500 patients").sees("finds a false difference")


def ready_made(app, words):
    (study,) = (
        name for name in app.find("Ready-made studies", "selectbox").options if words in name
    )
    return app.choose("Ready-made studies", study)


def test_a_time_beyond_the_follow_up_is_refused_at_once_and_keeps_the_last_result(app):
    before = app.open("simulation_lab").table()
    app.type("Years at which to judge", "5, 20").sees("within the 15 years of follow-up")
    assert app.table() == before
