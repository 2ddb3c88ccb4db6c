import io
import subprocess
import sys

import pandas as pd
import pytest

import netsurv_core
from netsurv_core.options.parsing import numbers

COLUMNS = {
    "estimate": "group,copula,tau,time,at_risk,net_survival,std_error,ci_lower,ci_upper,quality",
    "logrank": "copula,tau,horizon,statistic,df,p_value,quality",
    "pairwise": "group_a,group_b,copula,tau,horizon,statistic,p_value,adjusted_p_value,"
    "difference,ci_lower,ci_upper,quality",
    "tipping": "copula,horizon,tau,significant,quality",
    "ranges": "group,time,lowest,highest,ci_lower,ci_upper,undefined_fits,quality,"
    "lower_bound,upper_bound",
    "differences": (
        "comparison,copula,tau,time,measure,difference,std_error,ci_lower,ci_upper,quality"
    ),
    "bootstrap --resamples 3": "group,copula,tau,time,std_error,bootstrap_std_error,ratio,"
    "recentred_ratio,net_survival,ci_lower,ci_upper,undefined_resamples,quality",
    "crude --resamples 3": "group,copula,tau,time,cancer,other,alive,"
    "cancer_std_error,cancer_ci_lower,cancer_ci_upper,other_std_error,other_ci_lower,other_ci_upper,"
    "undefined_resamples,quality",
}


def test_the_public_names():
    assert netsurv_core.__all__ == [
        "DataWarning",
        "InputError",
        "Study",
        "UnstableWarning",
        "__version__",
        "published",
    ]


@pytest.mark.parametrize("command", COLUMNS)
def test_each_command_gives_pythons_table(netsurv, example, command):
    name, *more = command.split()
    code, out, _ = netsurv(
        name, "example", "--group", "sex", "--tau", "-0.2,0.2", "--times", 10, *more
    )
    assert (code, out.splitlines()[0]) == (0, COLUMNS[command])
    own = getattr(example, name)(tau=[-0.2, 0.2], times=10, **{"resamples": 3} if more else {})
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), own, check_dtype=False)


def test_the_defaults(netsurv):
    found = pd.read_csv(io.StringIO(netsurv("estimate", "example")[1]))
    assert found[["group", "tau", "time"]].to_numpy().tolist() == [
        ["all", 0, t] for t in (1, 5, 10)
    ]


@pytest.mark.parametrize(
    ("kind", "columns"),
    [
        ("estimates", "true_copula,true_tau,copula,tau,time,bias,rmse,coverage,"),
        ("tests", "scenario,hypothesis,true_copula,true_tau,copula,tau,horizon,rejection_rate,"),
    ],
)
def test_simulate(netsurv, kind, columns):
    design = "--true frank:-0.3 --assumed frank:-0.3,independence --scenario 2 --hypothesis H0"
    _, out, _ = netsurv("simulate", kind, *design.split(), "--replicates", 4)
    assert out.startswith(columns)
    assert len(out.splitlines()) == 1 + 2 * 3


def test_a_range_includes_both_ends():
    assert numbers("-0.2:0.2:0.1") == (-0.2, -0.1, 0, 0.1, 0.2)
    assert numbers("0:0.25:0.1") == (0, 0.1, 0.2, 0.25)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("estimate nowhere.csv --ratetable usa", "cannot be opened"),
        ("estimate example --ratetable mars", "neither a file nor one of slovenia"),
        ("estimate example --group grade", 'no column "grade"'),
        ("estimate example --tau 1.5", "takes τ from"),
        ("estimate example --tau abc", "not a number"),
        ("estimate example --times -1", "from 0 to 150"),
        ("estimate example --copula gumbel --tau -0.3", "Gumbel takes τ from 0"),
        ("logrank example", "two groups"),
        ("calibrate example", "recorded causes"),
        ("report example --output report.pdf", "must end in"),
        ("simulate tests --true frank", "gives no τ"),
    ],
)
def test_a_refusal_is_a_plain_message(netsurv, words, message):
    code, out, notices = netsurv(*words.split())
    assert (code, out) == (2, "")
    assert message in notices


def test_excluded_rows_are_written_but_never_over_an_input(netsurv, tmp_path):
    file = tmp_path / "out.csv"
    netsurv("check", "example", "--where", "year=1994..1999", "--excluded", file)
    assert pd.read_csv(file)["diagnosis_date"].min().startswith("2000")
    before = file.read_bytes()
    assert netsurv("check", file, "--ratetable", "usa", "--excluded", file)[0] == 2
    assert file.read_bytes() == before


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "netsurv_core", "estimate", "--help"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "argparse" in loaded
    assert "numpy" not in loaded


def test_a_report_says_that_times_do_not_set_its_horizon(netsurv, tmp_path):
    asked = "report", "example", "--times", 5, "--output", tmp_path / "a.toml"
    assert "The verdict is at 10 years" in netsurv(*asked)[2]
    assert "--horizon" not in netsurv(*asked, "--horizon", 5)[2]


def test_a_long_command_says_once_that_it_is_working(netsurv, monkeypatch):
    monkeypatch.setattr("netsurv_core.cli.commands._LONG_SECONDS", 0)
    code, table, notices = netsurv("logrank", "example", "--group", "sex", "--tau", "0.1,0.2")
    assert code == 0
    assert notices.count("Working") == 1
    assert "Working" not in table
