"""Write options.md from the options' declarations. `make options` runs this."""

from pathlib import Path

from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.base import Option, Options, as_typed
from netsurv_core.options.lab import Lab
from netsurv_core.options.published import Publication
from netsurv_core.options.registry import Registry

PAGE = Path(__file__).with_name("options.md")
INTRODUCTION = """<!-- Made by `make options`. -->
# Options

In Python, `--time-unit` is `time_unit`. COL is a column's name. `netsurv COMMAND --help` shows
which options a command takes, and the limit of each count and list.
"""
HEADINGS: dict[type[Options], str] = {
    Reading: "Reading the files",
    Design: "Who is compared, and how",
    Question: "What is shown",
    Registry: "For table and contrasts",
    Publication: "For published",
    Lab: "For simulate",
}


def _line(name: str, option: Option) -> str:
    flag = f"--{name.replace('_', '-')}"
    if not option.is_switch:
        flag += f" {'|'.join(option.choices) or option.metavar}"
    line = f"- `{flag}`: {option.help}"
    if option.default and "default" not in option.help:
        line += f" (default {as_typed(option.default)})"
    return f"{line}\n"


def text() -> str:
    page = INTRODUCTION
    for kind, heading in HEADINGS.items():
        page += f"\n## {heading}\n\n"
        page += "".join(_line(name, kind.declared(name)) for name in kind.names())
    return page


if __name__ == "__main__":
    PAGE.write_text(text(), "utf-8")
