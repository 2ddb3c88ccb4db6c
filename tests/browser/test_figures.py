"""Under the server's own security policy, every figure puts its data on the screen."""

import pytest

from tests.browser.driving import ADDRESSES

# For each figure, the traces that have data and yet left no mark in the page.
UNDRAWN = """plots => plots.map(plot => {
    if (!plot._fullData?.length || plot.querySelector('.no-webgl, canvas')) return ['all'];
    const marks = {
        scatter: '.scatterlayer .trace :is(.js-line, .js-fill, .point, text)',
        bar: '.barlayer .point path',
        heatmap: '.heatmaplayer image',
        contour: '.contourlayer path',
    };
    const hasValues = trace => (trace.z ?? trace.y ?? []).flat().some(value => value !== null);
    const kinds = new Set(plot.data.filter(hasValues).map(trace => trace.type ?? 'scatter'));
    if (!kinds.size) return ['no data'];
    return [...kinds].filter(kind => !marks[kind] || !plot.querySelector(marks[kind]));
})"""
FIGURES = {
    "": 6,
    "compare_groups": 5,
    "data": 1,
    "export": 0,
    "plausible_tau": 3,
    "published_figures": 1,
    "registry_table": 2,
    "simulation_lab": 2,
    "understand_dependence": 2,
}


@pytest.mark.parametrize("address", ADDRESSES)
def test_every_figure_is_really_drawn(visitor, address):
    visitor.open(f"{address}?horizon=3&plausible=-0.1,0.1&periods=1994-1996,1997-2000")
    titles = set()
    for section in visitor.every_section():
        plots = visitor.main.locator(".ns-plot")
        assert plots.evaluate_all(UNDRAWN) == [[]] * plots.count(), section
        titles.update(plots.evaluate_all("plots => plots.map(plot => plot.ariaLabel)"))
    assert len(titles) == FIGURES[address]
