"""The report, in a real browser."""

import json
import os
import re
import shutil
import subprocess
import sys

import invcore
import numpy as np
import polars as pl
import pytest
from builders import MUG, drawn_sales, on_day, sales_of, shop, steady
from depot_cases import chain
from depots import one_depot
from invcore import network, perishable
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

HOSTILE = "</script><script>window.hacked=1</script><img src=x onerror='window.hacked=1'>"


@pytest.fixture(scope="module")
def browser():
    driver = shutil.which("chromedriver")
    if driver is None and not os.environ.get("CI"):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    for argument in (
        "--headless=new",
        "--no-sandbox",
        "--disable-dev-shm-usage",
        "--window-size=1280,900",
    ):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture
def visit(browser):
    """Opens a page, and afterwards checks that it kept to itself."""

    def open_page(path):
        browser.get(path.as_uri())
        done = (
            "return !document.getElementById('table') || document.body.classList.contains('ready')"
        )
        WebDriverWait(browser, 30).until(lambda _: browser.execute_script(done))
        return browser

    yield open_page
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = [
        one["params"]["request"]["url"]
        for one in events
        if one["method"] == "Network.requestWillBeSent"
    ]
    assert any(url.startswith("file:") for url in asked)
    assert [url for url in asked if not re.match(r"file:.*\.html$|data:|chrome", url)] == []
    assert browser.execute_script("return window.hacked") is None


@pytest.fixture(scope="module")
def sales():
    hostile = [
        sales_of([(day, 2) for day in range(0, 140, 3)], sku, "<b>north")
        for sku in ("<script>", HOSTILE)
    ]
    returned = sales_of([(9, -77)], "0001", "north")
    return pl.concat([shop(), *hostile, returned], how="diagonal")


@pytest.fixture(scope="module")
def tested(sales, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    items = sales.select("sku").unique().with_columns(reorder_point=20, unit_cost=2)
    return path, invcore.backtest(
        sales, items, methods=["auto", "current"], shelf_life=30, report=path
    )


def text(page, selector):
    return page.find_element(By.CSS_SELECTOR, selector).text


def column(page, heading):
    headings = [one.text for one in page.find_elements(By.CSS_SELECTOR, "#table th")]
    cells = page.find_elements(
        By.CSS_SELECTOR, f"#table td:nth-child({headings.index(heading) + 1})"
    )
    return [cell.get_attribute("textContent") for cell in cells]


def test_the_first_screen_gives_the_back_tests_figures(visit, tested):
    page, (own, current) = visit(tested[0]), tested[1].summary.rows(named=True)
    assert text(page, "h1") == f"Asked for 95%, delivered {own['fill_rate']:.1%}."
    assert f"worth {own['stock_value']:,.0f}" in text(page, ".cards")
    assert f"your current settings delivered {current['fill_rate']:.1%}" in text(page, ".finding")
    assert "return (negative quantity) 1" in text(page, "#set-aside")
    assert "Shelf life, in days 30" in text(page, "#settings")
    drawn = page.find_elements(By.CSS_SELECTOR, ".js-plotly-plot")
    assert [bool(chart.find_elements(By.CSS_SELECTOR, ".trace")) for chart in drawn] == [True] * 6


def test_items_can_be_sorted_and_paged_and_those_in_trouble_come_first(visit, tested):
    page, details = visit(tested[0]), tested[1].details.filter(method="auto")
    beyond = details.sort(pl.col("units_served") - 0.95 * pl.col("units_demanded")).filter(
        pl.col("fill_rate") < 0.9
    )
    assert (column(page, "SKU")[0], column(page, "Attention")[0]) == (
        beyond["sku"][0],
        "far below target",
    )
    for _ in range(2):
        page.find_element(By.XPATH, "//th/button[.='Demand']").click()
    demand = [f"{units:,}" for units in details["units_demanded"].sort(descending=True)]
    assert column(page, "Demand") == demand[:20]
    page.find_element(By.ID, "next").click()
    assert column(page, "Demand") == demand[20:40]


def test_a_plan_shows_purchase_orders_transfers_and_an_item_at_all_its_places(visit, tmp_path):
    sales = chain(skus=2)
    keys = sales["sku", "location"].unique()
    depot = keys.select("sku", location=pl.lit("depot"), on_hand=50).unique()
    items = pl.concat([keys.with_columns(on_hand=0), depot]).with_columns(
        unit_cost=2.0, supplier=pl.lit(HOSTILE)
    )
    path, options = tmp_path / "plan.html", {"locations": one_depot(sales, 14, 2)}
    plan, page = invcore.plan(sales, items, report=path, **options), visit(path)
    bought, sent = plan.filter(location="depot"), plan.filter(source="depot")
    assert text(page, "h1").startswith(f"Buy {bought['order_now'].sum():,} units of 2 items")
    assert f"{sent['order_now'].sum()}\nunits to send" in text(page, ".cards")
    assert text(page, "#rationed h2")
    page.find_element(By.CSS_SELECTOR, "#purchase-orders summary").click()
    assert text(page, "#purchase-orders summary").startswith(f"{HOSTILE} to depot: 2 lines")
    assert f"0000 {bought['order_now'][0]} " in text(page, "#purchase-orders table")
    cells = page.find_elements(By.CSS_SELECTOR, "#places td:first-child")
    assert [cell.text for cell in cells] == ["depot", "shop 0", "shop 1", "shop 2"]
    cells[0].click()
    WebDriverWait(page, 10).until(lambda _: text(page, "#item-name").endswith("at depot"))


def test_a_search_finds_a_sku_named_script_and_shows_it_as_text(visit, tested):
    page = visit(tested[0])
    page.find_element(By.ID, "search").send_keys("<SCRIPT> north")
    assert (sorted(column(page, "SKU")), column(page, "Location")) == (
        [HOSTILE, "<script>"],
        ["<b>north"] * 2,
    )
    page.find_element(By.XPATH, "//td/button[.='<script>']").click()
    WebDriverWait(page, 5).until(lambda _: text(page, "#item-name") == "<script> at <b>north")
    assert page.execute_script("return document.getElementById('item-sizes').data[0].y") == [47]


def test_it_fits_a_narrow_window_and_paper(visit, tested):
    page, phone = (
        visit(tested[0]),
        {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False},
    )
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    WebDriverWait(page, 5).until(
        lambda _: page.execute_script("return document.documentElement.scrollWidth") <= 375
    )
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert len(page.execute_cdp_cmd("Page.printToPDF", {})["data"]) > 50_000


def test_a_plan_shows_its_orders_even_with_no_history_to_test_on(visit, cli, tmp_path):
    sales_of([(day, 2) for day in range(20)]).write_csv(tmp_path / "sales.csv")
    (tmp_path / "items.csv").write_text("sku,on_hand\nA,0\n")
    plan = cli("plan", "sales.csv", "--items", "items.csv", "--report", "plan.html").stdout
    page = visit(tmp_path / "plan.html")
    assert text(page, "#proof h2").startswith("Too little history")
    assert column(page, "Order now") == [str(pl.read_csv(plan.encode())["order_now"][0])]


def test_a_plan_opens_on_todays_decisions(visit, tmp_path):
    steady_ones = [steady(2, sku=sku) for sku in ("bulk", "full", "low", "<i>out")]
    sales = pl.concat([*steady_ones, sales_of([(350, 900)], "bulk")])
    stock = {"on_hand": [20, 900, 20, 0], "unit_cost": [1.0, 2, 3, 4]}
    items = pl.DataFrame({"sku": ["bulk", "full", "low", "<i>out"]} | stock)
    plan = invcore.plan(sales, items, report=tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html")
    units, value = plan["order_now"].sum(), plan["order_value"].sum()
    assert text(page, "h1") == f"Buy {units} units of 3 items, for {value:.0f}."

    def listed(name):
        return [one.text for one in page.find_elements("css selector", f"#{name} button")]

    assert listed("buy") == ["<i>out", "low", "bulk"]
    assert (listed("runs-out"), listed("overstock")) == (["<i>out"], ["full"])
    assert listed("checks") == ["full", "<i>out", "bulk"]
    page.execute_async_script("showItem(2).then(arguments[0])")
    assert text(page, "#item-name") == "bulk"
    chart = page.execute_script("return document.getElementById('item-demand').data")
    most = {trace["name"]: max(trace["y"]) for trace in chart}
    assert most["sold"] > 900 > 40 > max(most["adjusted demand"], most["forecast"])


def test_a_hundred_thousand_items_stay_small_and_the_page_says_what_is_left_out(visit, tmp_path):
    sales = drawn_sales(np.full((100_000, 84), 0.06), MUG).with_columns(
        sku="STOCK-KEEPING-UNIT-NUMBER-" + pl.col("sku")
    )
    invcore.plan(sales, report=tmp_path / "large.html")
    assert (tmp_path / "large.html").stat().st_size < 15e6
    page = visit(tmp_path / "large.html")
    assert "items are left out" in text(page, "#items")
    # Those that were replayed, and up to 1,000 that lead the plan's lists.
    assert "Charts are included for 5,632 items" in text(page, "#items")
    assert "items drawn at random" in text(page, "#proof figcaption")


def test_the_network_report_has_a_map_and_the_orders(visit, tmp_path):
    places = {"lat": [50, 52], "lon": [0, 9]}
    net = network.from_tables(
        sites=pl.DataFrame({"site": [HOSTILE, "<a href='x'>b</a>"]} | places),
        regions=pl.DataFrame({"region": ["<i>", "e"], "share": [0.4, 0.6]} | places),
        modes=pl.DataFrame(
            {"mode": ["van"], "fixed_cost": 2, "cost_per_mile": 0.01, "max_miles": 999}
        ),
    )
    item = {"policies": ["projected"], "demand_mean": 4, "demand_sd": 4, "lead_time": 17}
    found = network.compare(net, **item, report=tmp_path / "net.html")
    page = visit(tmp_path / "net.html")
    assert f"{found.summary['spillover_cut'][1]:.1%}" in text(page, "h1")
    assert "<a href='x'>b</a>" in text(page, "[data-figure=map]")
    assert len(page.find_elements(By.CSS_SELECTOR, "[data-figure^=orders] .trace")) == 4


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"policy": "perishable", "shelf_life": 9, "lead_time": 2},
        {"policy": "order-window"},
        {"partition_lines": 3000},
    ],
)
def test_charts_agree_with_the_tables(sales, options):
    result = invcore.backtest(
        sales.with_columns(due_date=pl.col("date").dt.offset_by("5d")), **options
    )
    total, item = (
        result.summary.row(0, named=True),
        result.details.filter(sku="0002", location="north").row(0, named=True),
    )
    traces = {trace.name: trace for trace in result.charts.stock("0002", "north").data}
    days = np.diff([*traces["stock"].x, on_day(140)]).astype("timedelta64[D]").astype(int)
    assert np.dot(traces["stock"].y, days) == pytest.approx(item["mean_stock"] * 84)
    assert (
        sum(traces["missed"].y if "missed" in traces else [])
        == item["units_demanded"] - item["units_served"]
    )
    assert sum(result.charts.waste().data[0].y) == total.get("units_wasted", 0)
    assert len(result.charts.weeks().data[0].y) == 12
    assert total["fill_rate"] in result.charts.tradeoff().data[0].y


def test_results_print_readably(sales):
    result = invcore.backtest(sales.to_pandas())
    assert f"{result.summary['fill_rate'][0]:.1%}" in str(result)
    assert "<td>auto</td>" in result._repr_html_()
    run = perishable.simulate(rate=5, lead_time=1, shelf_life=2, order_quantity=13, reorder_point=9)
    assert re.search(r"^fill_rate +0\.\d+ ± 0\.000\d+$", str(run), re.MULTILINE)
    with pytest.raises(invcore.InputError, match="its locations are 'north', 'south'"):
        result.charts.stock("0001")


def test_a_report_is_checked_before_any_work(cli, tmp_path):
    assert "must end in .html" in cli("plan", "absent.csv", "--report", "plan.pdf", expect=2).stderr
    without = "import sys, invcore._cli; sys.modules['plotly'] = None; invcore._cli.main()"
    command = [sys.executable, "-c", without, "backtest", "absent.csv", "--report", "r.html"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "[report] extra" in done.stderr, [*tmp_path.iterdir()]) == (
        2,
        True,
        [],
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"methods": "power", "fill_rate": 0.5}, "The method power gave no levels to test."),
        (
            {"items": pl.DataFrame({"sku": ["unsold"], "reorder_point": 3})},
            "the textbook formula delivered",
        ),
        ({"fixed_reorder_point": 5}, "the textbook formula, with your insurance stock, delivered"),
    ],
)
def test_the_first_screen_says_what_it_compares_or_why_it_cannot(sales, tmp_path, options, words):
    invcore.backtest(sales, report=tmp_path / "r.html", **options)
    assert words in (tmp_path / "r.html").read_text("utf-8").partition("</header>")[0]
