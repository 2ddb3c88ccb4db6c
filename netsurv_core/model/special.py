"""SciPy's special functions, loaded when they are first needed.

Loading them takes a fifth of a command's time, and a plain estimate needs none.
"""

from functools import cache
from importlib import import_module
from types import ModuleType


@cache
def special() -> ModuleType:
    return import_module("scipy.special")
