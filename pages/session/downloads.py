"""What is behind each download button, as of the choices that the visitor made last.

A click on a button also sends whatever was just typed, so the page is redrawn while the file is
asked for. The file must be that of the new page: a mask that is on the screen is in the file.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from netsurv_core import InputError
from pages.serving import privacy

Content = str | bytes | Callable[[], str | bytes]
_WAIT_SECONDS = 0.05
# The browser sends the click and the typed value together, but in either order.
_TYPING_ARRIVES_SECONDS = 0.25


@dataclass(eq=False)
class Downloads:
    session: str
    drawn_by: threading.Thread | None = None
    contents: dict[str, Content] = field(default_factory=dict)

    def make(self, name: str) -> str | bytes:
        """Return a file, once the page has been drawn as far as its button."""
        time.sleep(_TYPING_ARRIVES_SECONDS)
        while script := privacy.running_script(self.session):
            if script is self.drawn_by and name in self.contents:
                break
            time.sleep(_WAIT_SECONDS)
        content = self.contents.get(name)
        if content is None:
            raise InputError("The page has changed, and no longer has this file.")
        return content() if callable(content) else content


def of_this_page() -> Downloads:
    downloads: Downloads = st.session_state.setdefault("downloads", Downloads(privacy.session_id()))
    return downloads


def start_run() -> None:
    downloads = of_this_page()
    downloads.contents.clear()
    downloads.drawn_by = threading.current_thread()
