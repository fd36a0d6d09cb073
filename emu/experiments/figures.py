"""A sweep's means as figures for a paper: lines or bars with intervals, and heat maps."""

import io
import itertools
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from emu.experiments.plan import Figure, Plan, matches
from emu.experiments.table import INTERVAL, Row, column_titles
from emu.results.metrics.base import Title
from emu.spec.inputs import units

_USUAL = ("pdr", "delay_ms.median", "throughput_kbps", "nrl")
# Okabe and Ito's colours, with markers for print in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv"
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
}
_MOST_SERIES = 24


def figures_of(plan: Plan) -> Sequence[Figure]:
    numeric = [axis for axis, values in plan.axes.items() if _numbers(list(values))]
    x = next(iter([*numeric, *plan.axes]), None)
    return plan.figures or [Figure(metric, x) for metric in _USUAL]


def title_of(figure: Figure) -> str:
    return figure.title or _heading(figure.y)


def _title(metric: str) -> Title:
    return column_titles().get(metric, Title(metric))


def _heading(metric: str) -> str:
    text, unit, _ = _title(metric)
    return f"{text} ({unit})" if unit else text


def _factor(metric: str) -> int:
    return 100 if _title(metric).unit == "%" else 1


def draw(figure: Figure, means: list[Row], axes: Sequence[str]) -> Iterator[tuple[str, bytes]]:
    """Each format with its bytes; nothing if no run has the metric."""
    rows = [row for row in means if matches(row, figure.where) and row.get(figure.y) is not None]
    if not rows:
        return
    panels = _grouped(rows, [figure.panels] if figure.panels else [])
    others = [
        a
        for a in axes
        if a not in (figure.x, figure.rows, figure.panels) and len(_grouped(rows, [a])) > 1
    ]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about letters that the font lacks
        size = (max(5.2, 2.7 * len(panels)), 3.6)
        if figure.rows and figure.x:
            across, down = (
                len(_grouped(rows, [figure.x])),
                len(_grouped(rows, [figure.rows, *others])),
            )
            size = (len(panels) * (2.6 + 0.55 * across), 1.8 + 0.3 * down)
        canvas = Canvas(size, layout="constrained")
        plots = canvas.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        series = list(_grouped(rows, others))[:_MOST_SERIES]
        for plot, (name, own) in zip(plots, panels.items(), strict=True):
            if figure.rows and figure.x:
                _heat_map(plot, own, figure.y, figure.x, [figure.rows, *others])
            else:
                _chart(plot, own, figure, others, series)
            if figure.panels:
                plot.set_title(f"{figure.panels}: {name}", fontsize=9)
        _label(canvas, plots, figure, others)
        for form, undated in (("png", {}), ("pdf", {"CreationDate": None})):
            file = io.BytesIO()
            canvas.savefig(file, format=form, dpi=200, metadata=undated)
            yield form, file.getvalue()


def _label(canvas: Canvas, plots: Sequence[Axes], figure: Figure, others: list[str]) -> None:
    if figure.rows or figure.title:
        canvas.suptitle(title_of(figure))
    if figure.rows:
        return
    plots[0].set_ylabel(_heading(figure.y))
    plots[0].set_ylim(bottom=0)
    if _factor(figure.y) == 100 and figure.y != "relative_pdr":
        plots[0].set_ylim(top=102)
    handles: dict[str, Any] = {}
    for plot in plots:
        drawn, names = plot.get_legend_handles_labels()
        handles.update(zip(names, drawn, strict=True))
    if others:
        canvas.legend(
            handles.values(),
            handles,
            title=", ".join(others),
            loc="outside lower center",
            ncols=3,
            frameon=False,
        )


def _grouped(rows: list[Row], axes: Sequence[str]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[", ".join(row[axis] for axis in axes)].append(row)
    return groups


def _numbers(labels: Sequence[str]) -> list[float] | None:
    """Their positions on an axis, if all are numbers in one unit."""
    parts = [re.fullmatch(r"(-?[\d.]+) *([a-zA-Z%/]*)", label) for label in labels]
    if not all(parts) or len({part[2] for part in parts if part}) > 1:
        return None
    try:
        return [units.number(part[1]) for part in parts if part]
    except ValueError:
        return None


def _chart(
    plot: Axes, rows: list[Row], figure: Figure, others: list[str], series: list[str]
) -> None:
    across = [figure.x] if figure.x else []
    labels, factor = list(_grouped(rows, across)), _factor(figure.y)
    numbers = _numbers(labels) if len(labels) > 1 else None
    places = dict(zip(labels, numbers or itertools.count(), strict=False))
    groups, width = _grouped(rows, others), 0.8 / len(series)
    for number, name in enumerate(series):
        points = sorted(
            (places[label], own[0]) for label, own in _grouped(groups.get(name, []), across).items()
        )
        xs, ys = [x for x, _ in points], [factor * row[figure.y] for _, row in points]
        errors = [factor * (row[figure.y + INTERVAL] or 0) for _, row in points]
        style: Any = {
            "yerr": errors,
            "color": _COLOURS[number % len(_COLOURS)],
            "capsize": 2,
            "label": name,
        }
        if numbers:
            plot.errorbar(
                xs,
                ys,
                marker=_MARKERS[number % len(_MARKERS)],
                ms=4,
                lw=1.2,
                elinewidth=0.7,
                **style,
            )
        else:
            plot.bar(
                [x - 0.4 + width * (number + 0.5) for x in xs],
                ys,
                width,
                error_kw={"lw": 0.7},
                **style,
            )
    slant: Any = {"rotation": 25, "ha": "right"} if sum(map(len, labels)) > 45 else {}
    plot.set_xticks(list(places.values()), labels, **slant)
    plot.set_xlabel(figure.x or "")
    plot.grid(axis="y", lw=0.4, alpha=0.5)


def _heat_map(plot: Axes, rows: list[Row], metric: str, x: str, down: list[str]) -> None:
    columns, lines = list(_grouped(rows, [x])), _grouped(rows, down)
    factor = _factor(metric)
    found = [{row[x]: factor * row[metric] for row in line} for line in lines.values()]
    cells = [[line.get(column, math.nan) for column in columns] for line in found]
    top = 100 if factor == 100 else max(value for line in found for value in line.values()) or 1
    good = _title(metric).more_is_better
    plot.imshow(cells, cmap="OrRd_r" if good else "OrRd", vmin=0, vmax=top, aspect="auto")
    for row, line in enumerate(cells):
        for column, value in enumerate(line):
            dark = (1 - value / top if good else value / top) > 0.55
            text = (
                ""
                if math.isnan(value)
                else f"{value:.0f}"
                if factor == 100 or value >= 10
                else f"{value:.1f}"
            )
            plot.text(
                column, row, text, ha="center", va="center", color="white" if dark else "black"
            )
    plot.set_xticks(range(len(columns)), columns, rotation=35, ha="right", rotation_mode="anchor")
    plot.set_yticks(range(len(lines)), list(lines))
    plot.tick_params(length=0)
    plot.spines[:].set_visible(False)
