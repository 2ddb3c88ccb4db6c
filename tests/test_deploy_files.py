"""The files that an operator deploys with agree with the code."""

import ast
import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from netsurv_core.settings import DEFAULTS

ROOT = Path(__file__).parents[1]
SOURCES = [ROOT / "app.py", *ROOT.glob("netsurv_core/**/*.py"), *ROOT.glob("pages/**/*.py")]


def applying_here(lines):
    listed = map(Requirement, filter(str.strip, (line.partition("#")[0] for line in lines)))
    here = (own for own in listed if not own.marker or own.marker.evaluate())
    return {canonicalize_name(own.name): own for own in here}


def requirements(name):
    return applying_here((ROOT / name).read_text().splitlines())


def test_compose_passes_on_every_setting():
    read = {
        name for file in SOURCES for name in re.findall(r'get\("NETSURV_(\w+)"', file.read_text())
    }
    assert read >= {"SIGN_IN", "BASE_PATH", "ADMIT"}
    passed = re.findall(r"(?m)^ +NETSURV_(\w+):", (ROOT / "compose.yaml").read_text())
    assert set(passed) == read | set(DEFAULTS)


def test_compose_suits_an_agencys_host():
    (service,) = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"].values()
    for name in ("SSL_CERT_FILE", "HTTPS_PROXY", "STREAMLIT_SERVER_COOKIE_SECRET"):
        assert service["environment"][name] is None  # So it is passed on, and only if it is set.
    assert {"HTTPS_PROXY", "PIP_CERT"} <= set(service["build"]["args"])
    assert "cpus" not in service  # Docker refuses more than the host has.
    for volume in service["volumes"]:
        folder, _, options = volume.split(":")
        assert (ROOT / folder).is_dir()
        assert options == "ro,z"


def test_the_lock_pins_every_requirement_and_tool_and_names_no_index():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in lines)
    locked = requirements("requirements.lock")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    tools = project["project"]["optional-dependencies"]["dev"] + project["build-system"]["requires"]
    for name, wanted in (requirements("requirements.txt") | applying_here(tools)).items():
        (pin,) = locked[name].specifier
        assert pin.version in wanted.specifier, f"Run make lock: {name}"


def test_whatever_is_imported_is_declared():
    nodes = [node for file in SOURCES for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {own.name for node in nodes if isinstance(node, ast.Import) for own in node.names}
    ours = {"netsurv_core", "pages", "distributed", *sys.stdlib_module_names}  # Dask is an extra.
    makers = metadata.packages_distributions()
    needed = {canonicalize_name(makers[n][0]) for n in {m.split(".")[0] for m in modules} - ours}
    assert needed <= set(requirements("requirements.txt"))
