"""Lay out a finished figure as matplotlib would, in a third less time.

matplotlib measures every tick label about ten times: to fit the panels in, and to place their
titles and the labels of their axes. Here each axis is measured once, and again if its ticks change.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Bbox, ScaledTranslation

from hpvtwin.results.figures.style import PANEL

_POINTS_PER_INCH = 72
_LEFT, _BOTTOM = 0, 1  # among a box's extents


def measure_only_once(figure: Figure) -> None:
    """For the plain panels of a figure that is about to be saved, and will not change again."""
    for axes in figure.axes:
        if axes.get_label() == PANEL and axes.axison:
            for axis, side in ((axes.xaxis, "bottom"), (axes.yaxis, "left")):
                if axis.get_visible() and axis.get_ticks_position() == side:
                    axes.add_artist(_RoomForAxis(axis))
                    axis.set_in_layout(False)
                    axes.spines[side].set_in_layout(False)
            _fix_the_title(axes)


def _fix_the_title(axes: Axes) -> None:
    """Unless it may have to make way for a power of ten over the axis."""
    if not isinstance(axes.yaxis.get_major_formatter(), ScalarFormatter):
        font, colour = axes.title.get_fontproperties().copy(), axes.title.get_color()
        axes.set_title(axes.get_title(), y=1.0, fontproperties=font, color=colour)


class _RoomForAxis(Artist):
    """It takes an axis's place in the layout, and keeps its label clear of its ticks."""

    zorder = -np.inf  # so that its turn comes before the axis is drawn

    def __init__(self, axis: Any) -> None:
        super().__init__()
        self.set_clip_on(False)
        self._axis = axis
        self._ticks: list[float] | None = None  # when it was last measured
        self._overhang = np.zeros(4)  # to add to the panel's extents

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        self._follow_the_ticks(renderer)
        return Bbox.from_extents(*self._axis.axes.bbox.extents + self._overhang)

    def draw(self, renderer: Any) -> None:
        self._follow_the_ticks(renderer)  # the layout's last step may have changed them

    def _follow_the_ticks(self, renderer: Any) -> None:
        if (ticks := list(self._axis.get_majorticklocs())) != self._ticks:
            self._ticks = ticks
            self._measure(renderer)

    def _measure(self, renderer: Any) -> None:
        axis, label = self._axis, self._axis.label
        panel, figure = axis.axes, axis.axes.figure
        side, middle = (_LEFT, (0, 0.5)) if axis is panel.yaxis else (_BOTTOM, (0.5, 0))
        axis.set_label_coords(*middle)
        was_visible = label.get_visible()
        label.set_visible(False)
        ticks = axis.get_tightbbox(renderer) or panel.bbox
        label.set_visible(was_visible)
        self._overhang = Bbox.union([ticks, panel.bbox]).extents - panel.bbox.extents

        inches = [0.0, 0.0]
        inches[side] = self._overhang[side] / figure.dpi - axis.labelpad / _POINTS_PER_INCH
        aside = ScaledTranslation(inches[0], inches[1], figure.dpi_scale_trans)
        axis.set_label_coords(*middle, transform=panel.transAxes + aside)
        if was_visible and label.get_text():  # only its depth counts, as no layout can shorten it
            far_edge = label.get_window_extent(renderer).extents[side]
            self._overhang[side] = far_edge - panel.bbox.extents[side]
