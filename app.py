"""The dashboard's entry point. Start it with `netsurv app`."""

from pages.ui.shell import head

# First, so that the page takes shape while a fresh server is still loading the library.
head.send()

import pages.starting.opening  # noqa: E402, F401 - Waits for the launcher's thread to import it.
from pages.ui.shell.frame import run_chosen_page  # noqa: E402

run_chosen_page()
