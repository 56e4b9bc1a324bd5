"""The charts of a back-test."""

from typing import Any

import polars as pl

from invcore._errors import InputError, listed, shown
from invcore._report.evidence import Evidence, Traces
from invcore._report.figures import (
    BLUE,
    GREEN,
    ORANGE,
    PINK,
    RED,
    Figure,
    axis,
    colour,
    figure,
    target_line,
)

_SHARE = {"tickformat": ".0%", "hoverformat": ".1%"}
_SIZES_SHOWN = 20
#: By the name of a trace, its x and y.
Series = dict[str, tuple[list[Any], list[Any]]]


class Charts:
    """The report's charts, as Plotly figures. They need the [report] extra.

    A chart replays the sales again the first time that it is asked for. Besides the methods of the
    back-test, it shows your own reorder points if there are any, or else the textbook formula.

    >>> import invcore
    >>> from datetime import date
    >>> days = pl.date_range(date(2026, 1, 5), date(2026, 6, 28), eager=True)
    >>> charts = invcore.backtest(pl.DataFrame({"sku": "mug", "date": days, "quantity": 2})).charts
    >>> [trace.name for trace in charts.weeks().data]
    ['auto', 'standard']
    """

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence

    def tradeoff(self) -> Figure:
        """The fill rate delivered against mean stock (by value, if known) at several targets."""
        curve, _ = self._evidence.curve
        stock = "stock_value" if "stock_value" in curve.columns else "mean_stock"
        traces = []
        for place, method in enumerate(self._evidence.methods):
            points = curve.filter(method=method)
            targets = points["target_fill_rate"].to_list()
            asked = [target in (None, self._evidence.target) for target in targets]
            traces.append(
                {
                    "name": method,
                    "x": points[stock].to_list(),
                    "y": points["fill_rate"].to_list(),
                    "text": [f"asked for {target:.1%}" if target else "" for target in targets],
                    "mode": "lines+markers",
                    "line": {"color": colour(place)},
                    "marker": {"size": [14 if own else 6 for own in asked], "opacity": 1},
                    "hovertemplate": "%{y:.1%} filled with %{x:,.0f}<br>%{text}",
                }
            )
        wide = curve.select(
            pl.max(stock) > 8 * pl.min(stock), pl.min(stock).alias("least") > 0
        ).row(0)
        title = "Mean stock, by value" if stock == "stock_value" else "Mean stock, in units"
        scale = {"type": "log", "dtick": "D2"} if all(wide) else {"rangemode": "tozero"}
        return figure(
            traces,
            xaxis=axis(title + " (log scale)" * all(wide), tickformat="~s", **scale),
            yaxis=axis("Fill rate delivered", **_SHARE),
            shapes=[target_line(self._evidence.target)],
        )

    def weeks(self) -> Figure:
        """The fill rate delivered in each week."""
        lines = self._weekly(
            pl.when(pl.col("demanded") > 0).then(pl.col("served") / pl.col("demanded"))
        )
        return figure(
            lines,
            yaxis=axis("Fill rate", **_SHARE),
            shapes=[target_line(self._evidence.target)],
            hovermode="x",
        )

    def waste(self) -> Figure:
        """The units that expired in each week."""
        return figure(
            self._weekly(pl.col("wasted")),
            yaxis=axis("Units wasted", rangemode="tozero"),
            hovermode="x",
        )

    def patterns(self) -> Figure:
        """The fill rate delivered for items with unimodal, and with multi-modal, line sizes."""
        bars = []
        for place, (method, replay) in enumerate(self._evidence.replays.items()):
            sums = (
                replay.tallies.with_columns(self._evidence.patterns)
                .group_by("pattern")
                .agg(pl.len(), pl.sum("units_served", "units_demanded"))
                .filter(pl.col("units_demanded") > 0)
                .sort("pattern", descending=True)
            )
            names = [
                f"{pattern}<br>{count:,} item{'s' * (count != 1)}"
                for pattern, count, *_ in sums.rows()
            ]
            shares = (sums["units_served"] / sums["units_demanded"]).to_list()
            style = {
                "marker": {"color": colour(place)},
                "texttemplate": "%{y:.1%}",
                "insidetextanchor": "middle",
            }
            bars.append({"type": "bar", "name": method, "x": names, "y": shares} | style)
        return figure(
            bars,
            yaxis=axis("Fill rate", range=[0, 1], **_SHARE),
            shapes=[target_line(self._evidence.target)],
        )

    def stock(self, sku: str, location: str | None = None) -> Figure:
        """One item's stock, day by day, with its reorder point, deliveries and misses."""
        return stock_figure(self._series(sku, location))

    def line_sizes(self, sku: str, location: str | None = None) -> Figure:
        """How many of one item's order lines were for each number of units."""
        return sizes_figure(self._series(sku, location))

    def _weekly(self, measure: pl.Expr) -> list[dict[str, Any]]:
        lines = []
        for place, method in enumerate(self._evidence.methods):
            dates, values = self._evidence.weeks(method).select("date", measure)
            style = {
                "mode": "lines" if dates.len() > 1 else "markers",
                "line": {"color": colour(place), "width": 1.5 if place else 2.5},
            }
            lines.append({"name": method, "x": dates.to_list(), "y": values.to_list()} | style)
        return lines

    def _series(self, sku: str, location: str | None) -> Series:
        items = self._evidence.job.catalogue.items.with_row_index().filter(sku=str(sku))
        found = items if location is None else items.filter(location=str(location))
        if found.height != 1:
            known = f"; its locations are {listed(items['location'])}" if items.height else ""
            raise InputError(f"no one item is {shown(sku)} at {shown(location)}{known}")
        series = item_series(self._evidence.traces([item := found["index"][0]])).get(item, {})
        day = self._evidence.job.catalogue.date_of
        return {
            name: (x if name == "lines" else [*map(day, x)], y) for name, (x, y) in series.items()
        }


def item_series(traces: Traces) -> dict[int, Series]:
    """By item. Except for `lines`, x is the number of a day; a level is given where it changes."""
    last = traces.steps.group_by("item").agg(pl.max("day"))
    fits = traces.fits.select("item", "day", "reorder_point")
    ends = last.join(fits.group_by("item").agg(pl.last("reorder_point")), on="item")
    most_sold = pl.col("lines").rank("ordinal", descending=True).over("item") <= _SIZES_SHOWN

    def changes(table: pl.DataFrame, column: str) -> pl.DataFrame:
        changed = (
            pl.col(column).ne_missing(pl.col(column).shift()) | pl.col("item").is_first_distinct()
        )
        return table.filter(changed | pl.col("item").is_last_distinct()).select(
            "item", x="day", y=column
        )

    def events(column: str) -> pl.DataFrame:
        return traces.steps.filter(pl.col(column) > 0).select("item", x="day", y=column)

    parts = {
        "stock": changes(traces.steps, "on_hand"),
        "reorder point": changes(
            pl.concat([fits, ends], how="vertical_relaxed").sort("item", "day"), "reorder_point"
        ),
        "delivered": events("received"),
        "missed": events("missed"),
        "wasted": events("wasted"),
        "lines": traces.sizes.filter(most_sold).select("item", x="size", y="lines"),
    }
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


def sizes_figure(series: Series | None) -> Figure:
    bars = _filled({"lines": {"type": "bar", "marker": {"color": BLUE}}}, series)
    return figure(bars, xaxis=axis("Units on the line", type="category"), yaxis=axis("Order lines"))
