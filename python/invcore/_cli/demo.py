"""The demo: the main job from start to end, on made-up sales."""

import shlex
import sys
from pathlib import Path

import invcore
from invcore._cli.terminal import print_table, show
from invcore._demo import SHOPS, retailer, web_shop
from invcore._errors import InputError
from invcore._notes import log
from invcore._tables.write import check_outputs, write_table

_METHODS = ("auto", "pooled", "recommended", "standard", "current")
#: Marks a folder as the demo's own, so that a second run may write over the first.
_MARKER = ".invcore-demo"
_FILES = (
    "sales.csv",
    "items.csv",
    "classification.csv",
    "plan.csv",
    "backtest.csv",
    "web_shop.csv",
    "web_backtest.csv",
)


def run_demo(output: str, seed: int) -> None:
    sales, items, classes, plan, summary, web_sales, web_summary = _claim(Path(output))
    lines, settings = retailer(seed)
    write_table(lines, sales)
    write_table(settings, items)
    log.info(f"Made a year's sales of {settings['sku'].n_unique()} SKUs in {len(SHOPS)} shops.")
    files = f"{shlex.quote(str(sales))} --items {shlex.quote(str(items))}"

    log.info(f"$ invcore classify {shlex.quote(str(sales))}")
    write_table(invcore.classify(sales), classes)

    log.info(f"$ invcore plan {files}")
    levels = invcore.plan(sales, items)
    write_table(levels, plan)
    if sys.stdout.isatty():
        print_table(levels.gather_every(levels.height // 8))

    log.info(f"$ invcore backtest {files} {' '.join(f'--method {name}' for name in _METHODS)}")
    result = invcore.backtest(sales, items, methods=_METHODS)
    write_table(result.summary, summary)
    show(result.summary)
    _run_web_shop(web_sales, web_summary, seed)
    log.info(f"The target was 95%. Inputs to copy, and the results, are in {output}.")


def _run_web_shop(sales: Path, summary: Path, seed: int) -> None:
    write_table(web_shop(seed), sales)
    log.info("Made a web shop, whose customers order for a later day.")
    log.info(f"$ invcore backtest {shlex.quote(str(sales))} --policy order-window")
    promising = invcore.backtest(sales, policy="order-window").summary
    write_table(promising, summary)
    blind = invcore.backtest(sales).summary
    log.info(
        f"It fills {promising['fill_rate'][0]:.1%} with {promising['mean_stock'][0]:,.0f} units in "
        f"stock. Blind to due dates it fills {blind['fill_rate'][0]:.1%}, with "
        f"{blind['mean_stock'][0]:,.0f}."
    )


def _claim(folder: Path) -> list[Path]:
    paths = [folder / name for name in _FILES]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [path for path in paths if path.exists()]
        if taken and not (folder / _MARKER).exists():
            raise InputError(f"{taken[0]} exists, and is not the demo's. Name another --output")
        (folder / _MARKER).touch()
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}") from None
    check_outputs(paths, [])
    return paths
