"""What was released stays. A name may be added to these lists, and never taken away."""

import inspect
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netsurv_core
from netsurv_core import InputError, Study, cli, launcher
from netsurv_core.options.analysis import NOT_WITH_A_MODEL, Design, Reading
from tests.made_up import registry, simulated, study_of

ROOT = Path(__file__).parents[1]

DESIGN = (
    "group strata group_tau method closing standardise period given exponential mask_below "
    "label weighting interval ratetable_factor variance group_factor adjust time_varying df"
    " column_label interaction reference_level"
)
READING = (
    "time time_unit exit status dead alive age age_unit birth diagnosis sex male female midpoint "
    "date_order date_origin decimal encoding sheet where match ratetable_unit ratetable_sheet "
    "ratetable_male any_years death exit_age alive_until entry count ignore icd10 identifier "
    "ratetable_value ratetable_where ratetable_years repeated year_origin swapped_dates site_codes "
    "morphology behaviour any_behaviour warn_only missing confirm"
)
READS = f"ratetable {DESIGN} {READING}"
OPTIONS = {
    "app": "port host no_browser",
    "check": f"{READS} excluded",
    "estimate": f"{READS} copula tau times",
    "logrank": f"{READS} copula tau times",
    "pairwise": f"{READS} copula tau times alpha",
    "adjusted": f"{READS} copula tau times coefficients",
    "table": f"{READS} copula tau times plausible by margins periods period_approach all_tumours "
    "max_age min_patients min_band output analysis cluster",
    "contrasts": f"{READS} copula tau times plausible by margins periods period_approach contrast "
    "reference all_tumours max_age min_patients min_band output analysis cluster",
    "tau": "share hazard_ratios population_share tau",
    "tipping": f"{READS} copula tau times alpha",
    "ranges": f"{READS} copula tau times",
    "differences": f"{READS} copula tau times pair",
    "expected": f"{READS} times",
    "bootstrap": f"{READS} copula tau times resamples seed",
    "crude": f"{READS} copula tau times resamples seed",
    "calibrate": f"{READS} copula times cause other_cause unknown_cause resamples seed",
    "report": f"{READS} output analysis copula tau times horizon plausible families alpha "
    "heatmap_tau heatmap_times pair overlay crude bootstrap resamples seed cause other_cause "
    "unknown_cause cause_horizon risk_factor escaped",
    "simulate": "ratetable cluster true assumed replicates seed size ages diagnosed mean shape "
    "censoring follow_up times scenario hypothesis alpha",
}
COLUMNS = {
    "estimate": "group copula tau time at_risk net_survival std_error ci_lower ci_upper quality",
    "logrank": "copula tau horizon statistic df p_value quality",
    "pairwise": "group_a group_b copula tau horizon statistic p_value adjusted_p_value difference "
    "ci_lower ci_upper quality",
    "adjusted": "group reference copula tau horizon hazard_ratio ratio_ci_lower ratio_ci_upper "
    "p_value difference ci_lower ci_upper quality",
    "adjusted --coefficients": "term level reference knot_time copula tau horizon coefficient "
    "std_error hazard_ratio ratio_ci_lower ratio_ci_upper p_value quality",
    "adjusted --avoidable": "group reference copula tau horizon hazard_ratio ratio_ci_lower "
    "ratio_ci_upper p_value difference ci_lower ci_upper quality avoidable_deaths "
    "avoidable_ci_lower avoidable_ci_upper",
    "adjusted --proportionality": "term horizon statistic df p_value quality",
    "table": "sex time patients deaths net_survival std_error ci_lower ci_upper lowest highest "
    "quality note",
    "contrasts": "sex reference time difference std_error ci_lower ci_upper lowest highest finding "
    "quality note",
    "tipping --tau 0,0.1": "copula horizon tau significant quality",
    "ranges": "group time lowest highest ci_lower ci_upper undefined_fits quality lower_bound "
    "upper_bound",
    "differences": "comparison copula tau time measure difference std_error ci_lower ci_upper "
    "quality",
    "expected": "group time observed_survival expected_survival quality",
    "bootstrap --resamples 2": "group copula tau time std_error bootstrap_std_error ratio "
    "recentred_ratio net_survival ci_lower ci_upper undefined_resamples quality",
    "crude --resamples 2": "group copula tau time cancer other alive cancer_std_error "
    "cancer_ci_lower cancer_ci_upper other_std_error other_ci_lower other_ci_upper "
    "undefined_resamples quality",
    "calibrate --cause cause --resamples 2": "group copula horizon tau ci_lower ci_upper "
    "recorded_other independence_other undefined_resamples quality",
}
SIMULATED_COLUMNS = {
    "estimates": "true_copula true_tau copula tau time bias rmse coverage bias_mc_error "
    "rmse_mc_error coverage_mc_error replicates undefined",
    "tests": "scenario hypothesis true_copula true_tau copula tau horizon rejection_rate mc_error "
    "ci_lower ci_upper replicates undefined",
}
NONE = inspect.Parameter.empty
ASKED = {"copula": "frank", "tau": 0.0, "times": None}
ACROSS = {"copula": ("frank", "clayton"), "tau": (-0.3, 0.3)}
DRAWS = {"resamples": 200, "seed": 1}
# The arguments that may be given by position, and those by name only, with their defaults.
METHODS = {
    "__init__": ({"frame": NONE, "ratetable": None}, {}),
    "from_file": ({"path": NONE, "ratetable": None}, {}),
    "example": ({}, {}),
    "using": ({}, {}),
    "check": ({}, {"row_numbers": True}),
    "excluded_rows": ({}, {}),
    "estimate": (ASKED, {}),
    "logrank": (ASKED, {}),
    "pairwise": (ASKED, {"alpha": 0.05}),
    "table": ({**ASKED, "tau": None}, {"plausible": (-0.3, 0.3), "cluster": None}),
    "tau": ({"share": (), "hazard_ratios": ()}, {"population_share": (), "tau": None}),
    "expected": ({"times": None}, {}),
    "ranges": ({**ACROSS, "times": None}, {}),
    "differences": (ASKED, {"pair": ()}),
    "tipping": ({**ASKED, "tau": (-0.9, 0.9)}, {"alpha": 0.05}),
    "verdict": ({**ACROSS, "horizon": None}, {"alpha": 0.05}),
    "bootstrap": (ASKED, DRAWS),
    "crude": (ASKED, DRAWS),
    "calibrate": (
        {"copula": "frank", "times": 5.0},
        {"cause": None, "other_cause": (), "unknown_cause": (), **DRAWS},
    ),
}
CHOICES = {
    "method": "pohar-perme ederer1 ederer2 hakulinen",
    "standardise": "icss1 icss2 icss3 prostate 15-64=0.4,65+=0.6 15+=1",
}
PAGES = (
    "net_survival compare_groups plausible_tau registry_table data export understand_dependence "
    "simulation_lab"
)


@pytest.mark.parametrize("command", OPTIONS)
def test_commands_keep_their_options(command, capsys):
    with pytest.raises(SystemExit):
        launcher.main(["--help"]) if command == "app" else cli.main([command, "--help"])
    listed = re.findall(r"(?m)^  --([a-z0-9-]+)", capsys.readouterr().out)
    if command == "adjusted":  # It takes these only to say why it refuses them.
        listed += NOT_WITH_A_MODEL
    assert set(OPTIONS[command].replace("_", "-").split()) <= set(listed)


def test_python_keeps_its_names_and_keywords():
    assert {"InputError", "Study", "UnstableWarning", "__version__"} <= set(netsurv_core.__all__)
    assert issubclass(InputError, ValueError)
    assert set(DESIGN.split()) <= set(Design.names())
    assert set(READING.split()) <= set(Reading.names())


@pytest.mark.parametrize("name", METHODS)
def test_methods_keep_their_arguments_and_defaults(name, example):
    positional, named = METHODS[name]
    own = inspect.signature(getattr(example, name)).parameters
    assert list(own)[: len(positional)] == list(positional)
    assert {key: own[key].default for key in positional | named} == positional | named
    added = [own[key] for key in own if key not in positional | named]
    assert all(each.default is not NONE or each.kind is each.VAR_KEYWORD for each in added)


@pytest.mark.parametrize("command", COLUMNS)
def test_tables_keep_their_columns(command, netsurv, tmp_path):
    simulated(1, 200).to_csv(tmp_path / "in.csv", index=False)
    name, *more = command.split()
    asked = ["--ratetable", "slovenia", "--group", "sex", "--times", 2, *more]
    code, out, _ = netsurv(name, tmp_path / "in.csv", *asked)
    assert code == 0
    assert set(COLUMNS[command].split()) <= set(pd.read_csv(io.StringIO(out)))


@pytest.mark.parametrize("kind", SIMULATED_COLUMNS)
def test_simulations_keep_their_columns(kind, netsurv):
    design = "--true independence --assumed independence --replicates 2 --size 40"
    out = netsurv("simulate", kind, *design.split())[1]
    assert set(SIMULATED_COLUMNS[kind].split()) <= set(pd.read_csv(io.StringIO(out)))


@pytest.mark.parametrize("option", CHOICES)
def test_options_keep_their_choices(option, example):
    for value in CHOICES[option].split():
        assert example.estimate(times=1, **{option: value})["net_survival"].notna().all()


def test_results_keep_their_attributes(example):
    verdict = example.verdict("frank", (-0.3, -0.05), 10)
    assert verdict.outcome == "absent"
    for sentences in (verdict.details, verdict.cautions):
        assert type(sentences) is tuple
        assert {type(sentence) for sentence in sentences} == {str}
    assert str(verdict) == " ".join([verdict.headline, *verdict.details, *verdict.cautions])

    notices = example.estimate("clayton", 0.6, 10, ratetable_factor=1.1).attrs["notices"]
    assert {type(notice) for notice in notices} == {str}
    excluded = Study.example(where="sex=female").excluded_rows()
    assert len(excluded) == 5971 - 2682
    assert {"row", "excluded_because"} <= set(excluded)


def test_the_data_report_keeps_its_attributes(example):
    assert example.check().warnings == ()
    nearly_all_alive = np.resize(["alive"] * 99 + ["dead"], 200)
    report = study_of(registry(200).assign(status=nearly_all_alive)).check()
    assert all(len(fact) == 2 for fact in report.facts)
    for texts in ([text for fact in report.facts for text in fact], report.notes, report.warnings):
        assert {type(text) for text in texts} == {str}
        assert all(text in str(report) for text in texts)


def test_pages_keep_their_addresses():
    """A script's name is its address. tests/browser opens each."""
    assert set(PAGES.split()) <= {path.stem for path in (ROOT / "pages").glob("*.py")}
