"""The demo: the main job from start to end on made-up sales, then a web shop and its warehouses."""

import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

import invcore
from invcore._cli.terminal import print_table, show
from invcore._common.errors import InputError
from invcore._common.notes import log
from invcore._demo import network, retailer
from invcore._tables.write import check_outputs, write_table

_METHODS = ("auto", "pooled", "by_pattern", "standard", "current")
#: Marks a folder as the demo's own, so that a second run may write over the first.
_MARKER = ".invcore-demo"
_NAMES = (
    "sales items forecasts classification plan backtest web_shop web_backtest site_stock "
    "allocation comparison network/sites network/regions network/speeds network/modes"
)
_PAGES = ("report", "network_report")


def run_demo(output: str, seed: int) -> None:
    files = _claim(Path(output))
    _run_shops(files, seed)
    _run_web_shop(files, seed)
    _run_network(files, seed)
    log.info(f"Inputs to copy, and the results, are in {output}.")
    if "report" in files:
        log.info(f"Open {files['report']} in a browser.")
    else:
        log.info("With invcore's [report] extra, the demo also writes report.html.")


def _announce(*words: object) -> None:
    log.info(f"$ invcore {shlex.join(map(str, words))}")


def _run_shops(files: dict[str, Path], seed: int) -> None:
    sales, items = files["sales"], files["items"]
    lines, settings = retailer.shops(seed)
    write_table(lines, sales)
    write_table(settings, items)
    write_table(retailer.forecasts(lines), files["forecasts"])
    counts = settings["sku"].n_unique(), settings["location"].n_unique()
    log.info("Made a year's sales of {} SKUs in {} shops. The target is 95%.".format(*counts))

    _announce("classify", sales)
    write_table(invcore.classify(sales), files["classification"])

    _announce("plan", sales, "--items", items)
    levels = invcore.plan(sales, items)
    write_table(levels, files["plan"])
    if sys.stdout.isatty():
        print_table(levels.gather_every(levels.height // 8))

    _announce("backtest", sales, "--items", items, *(f"--method={name}" for name in _METHODS))
    result = invcore.backtest(sales, items, methods=_METHODS, report=files.get("report"))
    write_table(result.summary, files["backtest"])
    show(result.summary)


def _run_web_shop(files: dict[str, Path], seed: int) -> None:
    sales = files["web_shop"]
    lines = network.with_regions(retailer.web_shop(seed), seed)
    write_table(lines, sales)
    write_table(network.site_stock(lines, seed), files["site_stock"])
    log.info("Made a web shop, whose customers order for a later day.")
    _announce("backtest", sales, "--policy", "order-window")
    aware = invcore.backtest(sales, policy="order-window").summary
    write_table(aware, files["web_backtest"])
    blind = invcore.backtest(sales).summary
    log.info(
        f"It fills {aware['fill_rate'][0]:.1%} with {aware['mean_stock'][0]:,.0f} units in stock. "
        f"Blind to due dates it fills {blind['fill_rate'][0]:.1%}, "
        f"with {blind['mean_stock'][0]:,.0f}."
    )


def _run_network(files: dict[str, Path], seed: int) -> None:
    folder, stock, sales = files["network/sites"].parent, files["site_stock"], files["web_shop"]
    for name, table in network.tables().items():
        write_table(table, files[f"network/{name}"])
    log.info("Made four warehouses for the web shop.")
    _announce("allocate", "--network", folder, "--stock", stock, "--sales", sales)
    write_table(invcore.network.allocate(folder, stock, sales=sales), files["allocation"])

    item = ("--demand-mean=4", "--demand-sd=4", "--lead-time=14", "--policy=projected")
    _announce("compare", "--network", folder, *item)
    found = invcore.network.compare(
        folder,
        policies=["projected"],
        demand_mean=4,
        demand_sd=4,
        lead_time=14,
        report=files.get("network_report"),
    )
    write_table(found.summary, files["comparison"])
    log.info(
        f"Projecting stock cuts the cost of spillover by {found.summary['spillover_cut'][1]:.0%}."
    )


def _claim(folder: Path) -> dict[str, Path]:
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
