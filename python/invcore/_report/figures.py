"""The look that all charts share."""

import html
from typing import Any

from invcore._common.display import harmless
from invcore._common.extras import require_extra

#: Okabe and Ito's, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#6B6B6B")
BLUE, ORANGE, GREEN, PINK, _, RED, GREY = COLOURS
_AXIS = {"gridcolor": "#e8e8e8", "linecolor": "#bbb", "zeroline": False, "automargin": True}
_LOOK = {
    "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222"},
    "plot_bgcolor": "white",
    "paper_bgcolor": "white",
    "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}

Figure = Any


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    graphs = require_extra("plotly.graph_objects", "report", "A chart")
    return graphs.Figure(traces, {"template": {"layout": _LOOK}, "height": 340} | layout)


def colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]


def label(text: object) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(harmless(str(text)), quote=False)


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 6}} | more


def target_line(target: float) -> dict[str, Any]:
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": target, "y1": target}
    style = {"line": {"color": "#222", "dash": "dot", "width": 1.5}}
    return line | style | {"name": "target", "showlegend": True}
