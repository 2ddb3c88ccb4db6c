"""HTML reports, each a single file that needs no network."""

from importlib import resources

import jinja2

from netsurv_core.figures.dragging import SCRIPTS


def to_html(template: str, **content: object) -> str:
    """Return the named template filled with `content`, with its scripts written into the page."""
    loader = jinja2.PackageLoader("netsurv_core.export")
    page = jinja2.Environment(loader=loader, autoescape=True).get_template(template)
    plotly_script = resources.files("plotly") / "package_data" / "plotly.min.js"
    return page.render(
        saving=SCRIPTS[0].read_text("utf-8"), plotly=plotly_script.read_text("utf-8"), **content
    )
