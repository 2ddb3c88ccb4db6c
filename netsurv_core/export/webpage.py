"""HTML reports, each a single file that needs no network."""

from importlib import resources
from pathlib import Path

import jinja2

from netsurv_core.figures import dragging, theme

_OWN_SCRIPT = Path(__file__).with_name("templates") / "report.js"


def to_html(template: str, **content: object) -> str:
    """Return the named template filled with `content`, with its scripts written into the page."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("netsurv_core.export"), autoescape=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    plotly_script = resources.files("plotly") / "package_data" / "plotly.min.js"
    return environment.get_template(template).render(
        plotly=plotly_script.read_text("utf-8"),
        script="\n".join(path.read_text("utf-8") for path in (*dragging.SCRIPTS, _OWN_SCRIPT)),
        style=dragging.STYLE.read_text("utf-8"),
        ink=theme.INK,
        **content,
    )
