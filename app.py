"""The dashboard's entry point. Start it with `netsurv app`."""

from pages.ui.frame import run_chosen_page

run_chosen_page()
