"""The demo: a made-up retailer, today's order and its proof, told as a short story."""

import shlex
import textwrap
from importlib.util import find_spec
from pathlib import Path

import polars as pl

import invcore
from invcore._cli.terminal import say
from invcore._common.display import table_text
from invcore._common.errors import InputError
from invcore._common.notes import captured
from invcore._demo import network, retailer
from invcore._tables.write import check_outputs, write_table

#: As the story calls each method.
_METHODS = {
    "pooled": "pooled",
    "current": "the shops' own rule",
    "standard": "the textbook formula",
}
#: Marks a folder as the demo's own, so that a second run may write over the first.
_MARKER = ".invcore-demo"
_NAMES = (
    "sales items suppliers receipts forecasts classification plan purchase_orders backtest "
    "locations depot_items depot_plan web_shop web_backtest site_stock "
    "allocation comparison network/sites network/regions network/speeds network/modes"
)
_PAGES = ("report", "network_report")
_WIDTH = 88
_Files = dict[str, Path]


def run_demo(output: str, seed: int) -> None:
    files = _claim(Path(output))
    # The runs' own notes would drown the story.
    with captured():
        _show_the_shops(files, seed, output)
        _show_todays_order(files)
        _show_the_proof(files)
        _heading("There is more")
        _show_a_depot(files)
        _show_a_web_shop(files, seed)
        _show_warehouses(files)
    if "report" in files:
        _tell(f"Next, open {files['report']} in a browser.")
    else:
        _tell("With invcore's [report] extra, the demo also writes report.html.")


def _heading(text: str) -> None:
    say(f"{text}\n{'=' * len(text)}\n")


def _tell(text: str) -> None:
    say(textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False) + "\n")


def _announce(command: str, *arguments: Path, **options: object) -> None:
    """As it is typed in the demo's folder."""

    def spelt(value: object) -> str:
        return shlex.quote(value.name if isinstance(value, Path) else str(value))

    words = [command, *map(spelt, arguments)]
    for name, given in options.items():
        values = given if isinstance(given, list) else [given] * (given is not None)
        words += [f"--{name.replace('_', '-')}={spelt(value)}" for value in values]
    lines = textwrap.wrap(
        " ".join(words), _WIDTH - 14, break_long_words=False, break_on_hyphens=False
    )
    say("  $ invcore " + " \\\n      ".join(lines).replace("=", " ") + "\n")


def _show(table: pl.DataFrame) -> None:
    say(textwrap.indent(table_text(table), "  ") + "\n")


def _show_the_shops(files: _Files, seed: int, folder: str) -> None:
    lines, items = retailer.shops(seed)
    write_table(lines, files["sales"])
    write_table(items, files["items"])
    write_table(retailer.suppliers(), files["suppliers"])
    write_table(retailer.receipts(seed), files["receipts"])
    write_table(retailer.forecasts(lines), files["forecasts"])
    write_table(invcore.classify(files["sales"]), files["classification"])
    _heading("Here is a retailer")
    _tell(
        f"It is made up, and sells {items['sku'].n_unique()} SKUs in {len(retailer.SHOPS)} shops. "
        f"Its files are in {folder}, where the commands below run. sales.csv has a year's "
        f"{lines.height:,} order lines. items.csv has costs, packs, today's stock and the shops' "
        "own reorder points. suppliers.csv has order days and minimums. The buyer wants to serve "
        "95% of demand, with the least money in stock."
    )


def _show_todays_order(files: _Files) -> None:
    _heading("Here is today's order")
    given = {name: files.get(name) for name in ("items", "suppliers", "purchase_orders", "report")}
    _announce("plan", files["sales"], method="pooled", output=files["plan"], **given)
    plan = invcore.plan(files["sales"], method="pooled", **given)  # type: ignore[arg-type]
    write_table(plan, files["plan"])
    orders = pl.read_csv(files["purchase_orders"]).group_by("supplier", "location")
    whole = pl.sum("value").round().cast(pl.Int64)
    summary = orders.agg(lines=pl.len(), units=pl.sum("quantity"), value=whole)
    _show(summary.sort("supplier", "location"))
    waiting = plan.filter(order_reason="waits").n_unique(["supplier", "location"])
    _tell(
        "Each order is in whole packs, and meets its supplier's minimum."
        + f" Too little is needed yet for {waiting} more." * bool(waiting)
    )


def _show_the_proof(files: _Files) -> None:
    _heading("Here is the proof")
    _tell("The past year is replayed sale by sale, with only what was known at the time.")
    tables = {"items": files["items"], "suppliers": files["suppliers"]}
    _announce("backtest", files["sales"], method=list(_METHODS), **tables)
    summary = invcore.backtest(files["sales"], methods=list(_METHODS), **tables).summary  # type: ignore[arg-type]
    write_table(summary, files["backtest"])
    _show(summary.select(pl.col("method").replace(_METHODS), "fill_rate", "stock_value"))
    ours, theirs = summary.head(2).rows(named=True)
    change = ours["stock_value"] / theirs["stock_value"] - 1
    _tell(
        f"Asked for 95%, invcore delivered {ours['fill_rate']:.1%}. The shops' own rule delivered "
        f"{theirs['fill_rate']:.1%}. invcore did it with {abs(change):.0%} "
        f"{'more' if change > 0 else 'less'} money in stock."
    )


def _show_a_depot(files: _Files) -> None:
    locations, items = retailer.with_a_depot(pl.read_csv(files["items"]))
    write_table(locations, files["locations"])
    write_table(items, files["depot_items"])
    plan = invcore.plan(files["sales"], files["depot_items"], locations=files["locations"])
    write_table(plan, files["depot_plan"])
    bought, sent = (
        plan.filter(pl.col("source").is_null() == one)["order_now"].sum() for one in (True, False)
    )
    _tell(f"With a depot, it would buy {bought:,} units today, and send {sent:,} on to the shops.")
    _announce("plan", files["sales"], items=files["depot_items"], locations=files["locations"])


def _show_a_web_shop(files: _Files, seed: int) -> None:
    sales = files["web_shop"]
    lines = network.with_regions(retailer.web_shop(seed), seed)
    write_table(lines, sales)
    write_table(network.site_stock(lines, seed), files["site_stock"])
    aware = invcore.backtest(sales, policy="order-window").summary
    write_table(aware, files["web_backtest"])
    blind = invcore.backtest(sales).summary
    _tell(
        "Its web shop's customers order for a later day. Knowing that, it fills "
        f"{aware['fill_rate'][0]:.1%} with {aware['mean_stock'][0]:,.0f} units in stock. Blind to "
        f"due dates it fills {blind['fill_rate'][0]:.1%}, with {blind['mean_stock'][0]:,.0f}."
    )
    _announce("backtest", sales, policy="order-window")


def _show_warehouses(files: _Files) -> None:
    folder, stock, sales = files["network/sites"].parent, files["site_stock"], files["web_shop"]
    for name, table in network.tables().items():
        write_table(table, files[f"network/{name}"])
    write_table(invcore.network.allocate(folder, stock, sales=sales), files["allocation"])
    found = invcore.network.compare(
        folder,
        policies=["projected"],
        demand_mean=4,
        demand_sd=4,
        lead_time=14,
        report=files.get("network_report"),
    )
    write_table(found.summary, files["comparison"])
    _tell(
        "Four warehouses ship for the web shop. Splitting each order by their projected stock cuts "
        f"the cost of shipping from the wrong one by {found.summary['spillover_cut'][1]:.0%}."
    )
    _announce("allocate", network=folder, stock=stock, sales=sales)


def _claim(folder: Path) -> _Files:
    files = {name: folder / f"{name}.csv" for name in _NAMES.split()}
    tables = list(files.values())
    if find_spec("plotly") and find_spec("jinja2"):
        files |= {name: folder / f"{name}.html" for name in _PAGES}
    try:
        taken = [path for path in files.values() if path.exists()]
        if taken and not (folder / _MARKER).exists():
            raise InputError(f"{taken[0]} exists, and is not the demo's. Name another --output")
        (folder / "network").mkdir(parents=True, exist_ok=True)
        (folder / _MARKER).touch()
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}") from None
    check_outputs(tables, [])
    return files
