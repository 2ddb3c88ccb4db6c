"""Use the pages through Streamlit's AppTest: the same steps as in a browser, many times quicker.

Whatever only a browser shows belongs in tests/browser: drawing, dragging, cookies and stopping.
"""

import html
import json
import re
import sys
from pathlib import Path
from urllib.parse import parse_qs

import streamlit as st
from streamlit.proto.WidgetStates_pb2 import WidgetState
from streamlit.runtime.pages_manager import PagesManager
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.element_tree import Block

from pages.serving import privacy
from pages.session import keeping
from pages.ui.shell.frame import _PAGES

APP = Path(__file__).parents[2] / "app.py"


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def label_of(element):
    """As it reads on the screen, without the Markdown that keeps it literal."""
    label = (
        element.proto.popover.label if element.type == "popover" else getattr(element, "label", "")
    )
    return re.sub(r"`+ (.*?) `+", r"\1", label or "")


def within(block):
    for node in block.children.values():
        yield node
        if isinstance(node, Block):
            yield from within(node)


class WarmPages(PagesManager):
    """AppTest starts every run as a fresh server does, where a page reruns and forgets a click."""

    def __init__(self, *given, **named):
        super().__init__(*given, **named)
        PagesManager.uses_pages_directory = False


def new_visitor(monkeypatch):
    downloads = {}
    real_button = st.download_button

    def download_button(label, content, *others, key, **named):
        downloads[key] = content
        return real_button(label, content, *others, key=key, **named)

    monkeypatch.setattr(st, "download_button", download_button)
    monkeypatch.setattr("streamlit.testing.v1.app_test.PagesManager", WarmPages)
    monkeypatch.setattr(keeping, "_tabs", [])
    monkeypatch.setattr("pages.session.jobs._FELT_SECONDS", 3600)
    # These act on a real server, and tests/browser/test_privacy.py tries them there.
    monkeypatch.setattr(privacy, "prepare", lambda _: None)
    monkeypatch.setattr(privacy, "forget_sessions", lambda _: st.session_state.clear())
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # Streamlit replaces it.
    return Visitor(downloads)


class Visitor:
    """`downloads` is filled in by the page, with the content behind each button."""

    def __init__(self, downloads):
        self.downloads = downloads

    def open(self, address=""):
        name, _, query = address.partition("?")
        self.app = AppTest.from_file(str(APP), default_timeout=120)
        self.app.query_params.update(parse_qs(query))
        self.held = {}
        self.app.run()
        return self.go(_PAGES[name]) if name else self

    def run(self, **sent):
        """`sent` is one widget's id and value, as a browser gives them.

        AppTest has no way to send a choice by its label, or the state of a tab or of a chart.
        """
        states = self.app._tree.get_widget_states()
        others = [*self.held.values(), *([WidgetState(**sent)] if sent else [])]
        by_id = {state.id: state for state in (*states.widgets, *others)}
        self.downloads.clear()
        self.app._run(type(states)(widgets=by_id.values()))
        assert not self.app.exception
        assert "Something went wrong" not in self.text
        return self

    def go(self, title):
        (name,) = (name for name in _PAGES if _PAGES[name] == title)
        self.held = {}
        self.app.switch_page(f"pages/{name}.py")
        assert self.run().app.main.title[0].value == title
        return self

    @property
    def charts(self):
        """What each chart is handed in the browser."""
        mounted = [node for node in within(self.app.main) if node.type == "bidi_component"]
        given = [json.loads(node.proto.json) for node in mounted]
        return [data | json.loads(data["content"]) for data in given]

    @property
    def text(self):
        words = []
        for node in within(self.app.main):
            if node.type == "html":
                words.append(text_of(node.proto.body) if "<style>" not in node.proto.body else "")
            elif node.type in ("title", "code", "markdown", "caption"):
                words.append(node.value)
            elif node.type in ("selectbox", "multiselect"):
                chosen = node.value if node.type == "multiselect" else [node.value]
                words += [label_of(node), *(node.format_func(one) for one in chosen if one)]
            else:
                words.append(label_of(node))
        for chart in self.charts:
            if "tau" in chart:
                words.append(chart["captions"][chart["taus"].index(chart["tau"])])
        return " ".join(" ".join(map(str, words)).split())

    def sees(self, words):
        assert words in self.text, self.text
        return self

    def find(self, label, *kinds, place=0):
        """Such an element whose label has these words: in the page, or else in the sidebar."""
        nodes = *within(self.app.main), *within(self.app.sidebar)
        found = [n for n in nodes if n.type in kinds and label.lower() in label_of(n).lower()]
        assert found[place:], f"There is no {kinds[0]} {label!r} in: {self.text}"
        return found[place]

    def upload(self, label, *files):
        given = [(file.name, file.read_bytes(), "application/octet-stream") for file in files]
        self.find(label, "file_uploader").set_value(given)
        return self.run()

    def load(self, patients, *tables):
        """On the Data page: upload patients, and upload or choose their life table."""
        self.upload("Upload patients", patients)
        if isinstance(tables[0], str):
            return self.choose("Life table in use", tables[0])
        return self.upload("Upload a life table", *tables)

    def choose(self, label, *options):
        for option in options:
            box = self.find(label, "selectbox", "multiselect")
            assert option in box.options or box.proto.accept_new_options
            assert not box.disabled
            if box.type == "selectbox":
                self.run(id=box.id, string_value=option)
            else:
                self.run(id=box.id, string_array_value={"data": [*box.values, option]})
        return self

    def type(self, label, value, place=0):
        box = self.find(label, "text_input", "number_input", "text_area", place=place)
        box.set_value(value if box.type == "number_input" else str(value))
        return self.run()

    def set_tau(self, tau):
        """As a release of the slider does."""
        chart = next(node for node in within(self.app.main) if node.type == "bidi_component")
        return self.run(id=chart.proto.id, json_value=json.dumps({"released": {"tau": tau}}))

    def click(self, label, place=0):
        button = self.find(label, "button", place=place)
        assert not button.disabled
        button.click()
        return self.run()

    def switch(self, label):
        box = self.find(label, "checkbox", "toggle")
        box.set_value(not box.value)
        return self.run()

    def tab(self, name):
        tabs = next(node for node in within(self.app.main) if node.type == "tab_container")
        assert name in [tab.label for tab in tabs.tabs]
        return self._hold(id=tabs.proto.id, string_value=name)

    def unfold(self, label):
        """Open a folded section or a popover. Most have their contents while they are shut."""
        return self._hold(id=self.find(label, "expander", "popover").proto.id, bool_value=True)

    def _hold(self, **sent):
        self.held[sent["id"]] = WidgetState(**sent)
        return self.run()

    def download(self, label):
        content = self.downloads[self.find(label, "download_button").key]
        made = content() if callable(content) else content
        return made.encode() if isinstance(made, str) else made

    def table(self):
        """The rows of the first table, each by its headings."""
        markup = next(
            node.proto.body for node in self.app.main.html if "ns-table" in node.proto.body[:40]
        )
        head, *rows = (
            [html.unescape(cell) for cell in re.findall("<t[dh]>(.*?)</t[dh]>", row)]
            for row in re.findall("<tr.*?</tr>", markup)
        )
        return [dict(zip(head, row, strict=True)) for row in rows]

    def chips(self):
        (chips,) = (node for node in within(self.app.main) if getattr(node, "key", None) == "chips")
        return [label_of(button) for button in chips.button]
