"""Net survival when death from cancer and death from other causes may be dependent.

The names in `__all__` are the public interface. Submodules are internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netsurv_core.errors import DataWarning, InputError, UnstableWarning
from netsurv_core.version import __version__

if TYPE_CHECKING:
    from netsurv_core.publication import published
    from netsurv_core.study import Study

__all__ = ["DataWarning", "InputError", "Study", "UnstableWarning", "__version__", "published"]
_MODULES = {"Study": "study", "published": "publication"}


def __getattr__(name: str) -> Any:
    # Loading takes seconds, which `netsurv app` spends better on starting its server.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
