import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
from streamlit.testing.v1 import AppTest
def page():
    import streamlit as st
    from pages.session.keeping import current_visit
    st.text(current_visit().is_example)
print([text.value for text in AppTest.from_function(page, default_timeout=90).run().text])
"""


def test_a_visit_starts_although_the_limits_rule_out_the_example(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    settings = {"NETSURV_MAX_FOLLOW_UP_YEARS": "20", "PYTHONPATH": str(Path(__file__).parents[2])}
    environment = os.environ | settings
    printed = subprocess.check_output([sys.executable, script], env=environment, text=True)
    assert printed.strip() == "['True']"
