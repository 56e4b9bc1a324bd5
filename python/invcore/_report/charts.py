"""The charts of a back-test, and of one item."""

from typing import Any

import polars as pl

from invcore._common.errors import counted
from invcore._report.content import Traces
from invcore._report.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    Figure,
    axis,
    colour,
    figure,
    label,
    target_line,
)

_SHARE = {"tickformat": ".0%", "hoverformat": ".1%"}
_SIZES_SHOWN = 20
#: By the name of a trace, its x and y.
Series = dict[str, tuple[list[Any], list[Any]]]


def tradeoff_figure(curve: pl.DataFrame, target: float) -> Figure:
    stock = "stock_value" if "stock_value" in curve.columns else "mean_stock"
    traces = []
    for place, (name, points) in enumerate(_by_method(curve)):
        targets = points["target_fill_rate"].to_list()
        sizes = [14 if asked in (None, target) else 6 for asked in targets]
        traces.append(
            {
                "name": name,
                "x": points[stock].to_list(),
                "y": points["fill_rate"].to_list(),
                "text": [f"asked for {asked:.1%}" if asked else "" for asked in targets],
                "mode": "lines+markers",
                "line": {"color": colour(place)},
                "marker": {"size": sizes, "opacity": 1},
                "hovertemplate": "%{y:.1%} filled with %{x:,.0f}<br>%{text}",
            }
        )
    wide = curve.select((pl.max(stock) > 8 * pl.min(stock)) & (pl.min(stock) > 0)).item()
    title = "Mean stock, by value" if stock == "stock_value" else "Mean stock, in units"
    scale = {"type": "log", "dtick": "D2"} if wide else {"rangemode": "tozero"}
    return figure(
        traces,
        xaxis=axis(title + " (log scale)" * bool(wide), tickformat="~s", **scale),
        yaxis=axis("Fill rate delivered", **_SHARE),
        shapes=[target_line(target)],
    )


def weeks_figure(weeks: pl.DataFrame, target: float) -> Figure:
    return figure(
        _weekly_lines(weeks, "fill_rate"),
        yaxis=axis("Fill rate", **_SHARE),
        shapes=[target_line(target)],
        hovermode="x",
    )


def waste_figure(weeks: pl.DataFrame) -> Figure:
    upright = axis("Units wasted", rangemode="tozero")
    return figure(_weekly_lines(weeks, "units_wasted"), yaxis=upright, hovermode="x")


def patterns_figure(by_pattern: pl.DataFrame, target: float) -> Figure:
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": [
                f"{kind}<br>{counted(count, 'item')}"
                for kind, count in rows["pattern", "items"].rows()
            ],
            "y": rows["fill_rate"].to_list(),
            "marker": {"color": colour(place)},
            "texttemplate": "%{y:.1%}",
            "insidetextanchor": "middle",
        }
        for place, (name, rows) in enumerate(_by_method(by_pattern))
    ]
    upright = axis("Fill rate", range=[0, 1], **_SHARE)
    return figure(bars, yaxis=upright, shapes=[target_line(target)])


def _by_method(table: pl.DataFrame) -> list[tuple[str, pl.DataFrame]]:
    """Each method's label and rows."""
    return [(label(rows["method"][0]), rows) for rows in table.partition_by("method")]


def _weekly_lines(weeks: pl.DataFrame, measure: str) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "x": rows["date"].to_list(),
            "y": rows[measure].to_list(),
            "mode": "lines" if rows.height > 1 else "markers",
            "line": {"color": colour(place), "width": 1.5 if place else 2.5},
        }
        for place, (name, rows) in enumerate(_by_method(weeks))
    ]


def item_series(traces: Traces) -> dict[int, Series]:
    """By item. Except for `lines`, x is the number of a day; a level is given where it changes."""
    most_sold = pl.col("lines").rank("ordinal", descending=True).over("item") <= _SIZES_SHOWN

    def changes(table: pl.DataFrame, column: str) -> pl.DataFrame:
        changed = (
            pl.col(column).ne_missing(pl.col(column).shift()) | pl.col("item").is_first_distinct()
        )
        return table.filter(changed | pl.col("item").is_last_distinct()).select(
            "item", x="day", y=column
        )

    def events(column: str) -> pl.DataFrame:
        return traces.days.filter(pl.col(column) > 0).select("item", x="day", y=column)

    parts = {
        "stock": changes(traces.days, "on_hand"),
        "reorder point": changes(traces.days.drop_nulls("reorder_point"), "reorder_point"),
        "delivered": events("received"),
        "missed": events("missed"),
        "wasted": events("wasted"),
        "lines": traces.sizes.filter(most_sold).select("item", x="size", y="lines"),
    }
    return _by_item(parts)


def demand_series(weeks: pl.DataFrame) -> dict[int, Series]:
    """By item. x is the number of a week's first day."""
    columns = {"sold": "sold", "adjusted demand": "usual", "forecast": "forecast"}
    return _by_item(
        {
            name: weeks.drop_nulls(column).select("item", x="day", y=pl.col(column).round(1))
            for name, column in columns.items()
        }
    )


def _by_item(parts: dict[str, pl.DataFrame]) -> dict[int, Series]:
    found: dict[int, Series] = {}
    for name, table in parts.items():
        for item, x, y in table.group_by("item", maintain_order=True).all().iter_rows():
            found.setdefault(item, {})[name] = (x, y)
    return found


def _filled(styles: dict[str, dict[str, Any]], series: Series | None) -> list[dict[str, Any]]:
    """With no series the traces are empty, for a page to fill."""
    if series is None:
        return [{"name": name} | style for name, style in styles.items()]
    return [
        {"name": name, "x": series[name][0], "y": series[name][1]} | style
        for name, style in styles.items()
        if name in series
    ]


def stock_figure(series: Series | None) -> Figure:
    def marks(symbol: str, tint: str, size: int) -> dict[str, Any]:
        return {"mode": "markers", "marker": {"symbol": symbol, "color": tint, "size": size}}

    area = {"fill": "tozeroy", "fillcolor": "rgba(0,114,178,0.12)"}
    styles = {
        "stock": {"mode": "lines", "line": {"shape": "hv", "color": BLUE, "width": 1.5}} | area,
        "reorder point": {"mode": "lines", "line": {"shape": "hv", "color": ORANGE, "width": 2}},
        "delivered": marks("triangle-up", GREEN, 8),
        "missed": marks("x", RED, 9),
        "wasted": marks("diamond", PINK, 8),
    }
    return figure(
        _filled(styles, series),
        xaxis={"type": "date"},
        yaxis=axis("Units", rangemode="tozero"),
        showlegend=True,
    )


def demand_figure() -> Figure:
    dots = {"mode": "markers", "marker": {"color": BLUE, "size": 6}}
    styles: dict[str, dict[str, Any]] = {
        "sold": {"type": "bar", "marker": {"color": GREY, "opacity": 0.35}},
        "adjusted demand": dots,
        "forecast": {"mode": "lines+markers", "line": {"color": ORANGE}, "marker": {"size": 4}},
    }
    upright = axis("Units a week", rangemode="tozero")
    layout = {"xaxis": {"type": "date"}, "yaxis": upright, "hovermode": "x", "height": 280}
    return figure(_filled(styles, None), showlegend=True, **layout)


def sizes_figure(series: Series | None) -> Figure:
    bars = _filled({"lines": {"type": "bar", "marker": {"color": BLUE}}}, series)
    return figure(bars, xaxis=axis("Units on the line", type="category"), yaxis=axis("Order lines"))
