"""The charts of a back-test, for a notebook."""

from invcore._common.errors import InputError, listed, shown
from invcore._planning.comparison import Comparison
from invcore._report import charts
from invcore._report.content import Traces
from invcore._report.figures import Figure


class Charts:
    """The report's charts, as Plotly figures. They need the [report] extra.

    Besides the methods of the back-test, they show your own reorder points if there are any, or
    else the textbook formula. What the back-test did not need is replayed when a chart asks for it.

    >>> import invcore, polars as pl
    >>> from datetime import date
    >>> days = pl.date_range(date(2026, 1, 5), date(2026, 6, 28), eager=True)
    >>> charts = invcore.backtest(pl.DataFrame({"sku": "mug", "date": days, "quantity": 2})).charts
    >>> [trace.name for trace in charts.weeks().data]
    ['auto', 'standard']
    """

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison

    def tradeoff(self) -> Figure:
        """The fill rate delivered against mean stock (by value, if known) at several targets."""
        return charts.tradeoff_figure(self._comparison.curve[0], self._comparison.target)

    def weeks(self) -> Figure:
        """The fill rate delivered in each week."""
        return charts.weeks_figure(self._comparison.weeks(), self._comparison.target)

    def waste(self) -> Figure:
        """The units that expired in each week."""
        return charts.waste_figure(self._comparison.weeks())

    def patterns(self) -> Figure:
        """The fill rate delivered for items with unimodal, and with multi-modal, line sizes."""
        return charts.patterns_figure(self._comparison.by_pattern, self._comparison.target)

    def stock(self, sku: str, location: str | None = None) -> Figure:
        """One item's stock, day by day, with its reorder point, deliveries and misses."""
        return charts.stock_figure(self._series(sku, location))

    def line_sizes(self, sku: str, location: str | None = None) -> Figure:
        """How many of one item's order lines were for each number of units."""
        return charts.sizes_figure(self._series(sku, location))

    def _series(self, sku: str, location: str | None) -> charts.Series:
        catalogue = self._comparison.job.catalogue
        items = catalogue.items.with_row_index().filter(sku=str(sku))
        found = items if location is None else items.filter(location=str(location))
        if found.height != 1:
            known = f"; its locations are {listed(items['location'])}" if items.height else ""
            raise InputError(f"no one item is {shown(sku)} at {shown(location)}{known}")
        item = found["index"][0]
        series = charts.item_series(Traces(*self._comparison.traces_of(item))).get(item, {})
        return {
            name: (x if name == "lines" else [*map(catalogue.date_of, x)], y)
            for name, (x, y) in series.items()
        }
