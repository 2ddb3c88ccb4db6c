"""Net survival when death from cancer and death from other causes may be dependent.

The names in `__all__` are the public interface. Submodules are internal, and may change.
"""

from netsurv_core.errors import InputError
from netsurv_core.study import Study
from netsurv_core.version import __version__

__all__ = ["InputError", "Study", "__version__"]
