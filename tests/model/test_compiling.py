import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import netsurv_core

ROOT = Path(netsurv_core.__file__).parents[1]
NUMBERS = """
import json
from tests.made_up import simulated, study_of

study = study_of(simulated(1, 40, years=1.0, mean_years=1.0), group="sex", variance="corrected")
asked = ["frank", "clayton", "gumbel", "gaussian"], [-0.6, 0.0, 0.6], 0.5
numbers = [
    *study.estimate(*asked)["std_error"],
    *study.logrank(*asked)["statistic"],
    *study.adjusted("frank", 0.3, 0.9, variance="paper", df=1)["hazard_ratio"],
]
print(json.dumps(numbers))
"""


def printed(script, folder, **environment):
    arguments = [sys.executable, "-W", "error::RuntimeWarning", "-c", script]
    return subprocess.check_output(arguments, cwd=folder, env=os.environ | environment, text=True)


def test_the_kernels_give_the_same_numbers_as_plain_python(capsys):
    exec(NUMBERS)
    compiled = json.loads(capsys.readouterr().out)
    as_python = json.loads(printed(NUMBERS, ROOT, NUMBA_DISABLE_JIT="1"))
    assert as_python == pytest.approx(compiled, rel=1e-8, nan_ok=True)
    assert compiled[-1] > 0


def test_a_changed_constant_reaches_the_kernels(tmp_path):
    """A kernel freezes the constants that it takes from a file with no kernel of its own."""
    model = tmp_path / "netsurv_core" / "model"
    shutil.copytree(ROOT / "netsurv_core" / "model", model, ignore=shutil.ignore_patterns("__py*"))
    (model.parent / "__init__.py").touch()
    (model / "regression" / "limits.py").write_text("MOST = 1.0\n")
    (model / "probe.py").write_text(
        "from netsurv_core.model.compiling import compiled\n"
        "from netsurv_core.model.regression.limits import MOST\n"
        "@compiled\n"
        "def most(): return MOST\n"
    )
    script = "from netsurv_core.model.probe import most; print(most())"
    assert printed(script, tmp_path, PYTHONPATH="") == "1.0\n"
    (model / "regression" / "limits.py").write_text("MOST = 22.0\n")
    assert printed(script, tmp_path, PYTHONPATH="") == "22.0\n"
