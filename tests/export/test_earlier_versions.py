import re
from pathlib import Path

import netsurv_core
from netsurv_core.export.earlier_versions import misread_by

READING = Path(netsurv_core.__file__).parent / "reading"


def test_the_table_has_each_misreading_that_a_finding_mends_and_no_other():
    lines = [line for file in READING.rglob("*.py") for line in file.read_text("utf-8").split("\n")]
    arguments = [line.partition("mends=")[2] for line in lines]
    named = {name for text in arguments for name in re.findall(r'"(\w[\w ]+)"', text)}
    assert named == misread_by("0.1.0") - {"margin of sites", "pooled sites"}


def test_a_version_misread_only_what_was_mended_after_it():
    assert "morphology" in misread_by("0.3.0") - misread_by("0.4.0")
    assert not misread_by(netsurv_core.__version__)
