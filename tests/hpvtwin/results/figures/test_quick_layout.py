import io

import numpy as np
import pytest
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from hpvtwin.results.figures import style
from hpvtwin.results.figures.quick_layout import measure_only_once


def places(is_quick):
    """Of each panel, its title and its axes' labels, in points."""
    figure = Figure(layout="constrained", dpi=72)
    for axes, top in zip(style.panels(figure, 4, height=1.6), (0.2, 3e-7, 1e3, 0.07), strict=True):
        axes.plot([0, 1], [0, top])
        axes.set(title="A title that is as wide as its panel, or very nearly so")
        axes.set(xlabel="Years", ylabel="Prevalence")
        if top > 0.01:  # the other has a power of ten beside its title
            style.in_percent(axes)
    axes.set_xticks([0, 1], ["a slanted name", "another"], rotation=45)
    if is_quick:
        measure_only_once(figure)
    FigureCanvasSVG(figure).print_svg(io.StringIO())
    parts = [(axes, axes.title, axes.xaxis.label, axes.yaxis.label) for axes in figure.axes]
    return np.array([[part.get_window_extent().extents for part in own] for own in parts])


def test_everything_is_where_matplotlib_would_put_it():
    """To within the layout's own padding, as an end tick's overhang is from the first sizes."""
    assert places(is_quick=True) == pytest.approx(places(is_quick=False), abs=3)
