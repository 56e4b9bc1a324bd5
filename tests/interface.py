"""Describes the public interface as plain data. Run it to print that as JSON."""

import dataclasses
import inspect
import json
import logging
import typing

import invcore
import polars as pl
import typer.main
from builders import on_day, shop
from invcore import network
from invcore._cli.commands import app

MODELS = ("network", "order_up_to", "order_window", "perishable", "reorder")
POLICIES = {
    "reorder": {},
    "order-up-to": {},
    "perishable": {"shelf_life": 9, "lead_time": 2, "order_cost": 5, "holding_cost": 0.1},
    "order-window": {},
}


def public_objects():
    for module in (invcore, *(getattr(invcore, name) for name in MODELS)):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def arguments(function):
    """Those that may be given by position, in order; and every keyword with its default."""
    positional, keywords = [], {}
    for name, one in inspect.signature(function).parameters.items():
        if one.kind is one.VAR_KEYWORD:
            for options in typing.get_args(one.annotation):
                keywords |= dict.fromkeys(options.__annotations__, "optional")
            continue
        keywords[name] = "required" if one.default is one.empty else repr(one.default)
        if one.kind is one.POSITIONAL_OR_KEYWORD:
            positional.append(name)
    return {"positional": positional, "keywords": keywords}


def attributes(kind):
    fields = (
        [one.name for one in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    return sorted(name for name in {*fields, *dir(kind)} - set(dir(ValueError)) if name[0] != "_")


def flags():
    return {
        name: {flag: repr(one.default) for one in command.params for flag in spellings(one)}
        for name, command in typer.main.get_command(app).commands.items()
    }


def spellings(parameter):
    return [*parameter.opts, *parameter.secondary_opts]


def tables():
    sales = shop(items=6).with_columns(due_date=pl.col("date") + pl.duration(days=2))
    items = sales.select("sku", "location").unique().with_columns(on_hand=5, unit_cost=2)
    yield "read_sales", invcore.read_sales(sales)
    yield "classify", invcore.classify(sales)
    yield "tradeoff", invcore.tradeoff(sales, items, fill_rates=[0.9])
    for policy, options in POLICIES.items():
        yield f"plan, {policy}", invcore.plan(sales, policy=policy, **options)
        yield f"plan with stock, {policy}", invcore.plan(sales, items, policy=policy, **options)
        result = invcore.backtest(sales, items, policy=policy, **options)
        for name in ("summary", "details", "levels"):
            yield f"backtest {name}, {policy}", getattr(result, name)
    days = [on_day(day) for day in range(30)]
    forecasts = pl.DataFrame({"sku": "A", "date": days, "forecast": 5, "sd": 2, "actual": 4})
    stock = pl.DataFrame({"sku": "A", "site": [0, 1], "on_hand": 5})
    yield "plan_from_forecasts", invcore.plan_from_forecasts(forecasts, stock.drop("site")[0])
    yield "forecast_errors", invcore.forecast_errors(forecasts)
    sites, demand = (
        network.from_costs([[1, 3], [3, 1]], [0.5, 0.5]),
        {"demand_mean": 4, "demand_sd": 3},
    )
    yield "allocate", network.allocate(sites, stock, **demand)
    yield "diagnose", network.diagnose(sites, stock=stock)
    yield "compare", network.compare(sites, policies=["local"], replications=2, **demand).summary


def describe():
    objects = dict(public_objects())
    charts = invcore.backtest(shop(items=6)).charts
    return {
        "names": list(objects),
        "arguments": {
            name: arguments(one) for name, one in objects.items() if inspect.isfunction(one)
        },
        "attributes": {
            name: attributes(one) for name, one in objects.items() if inspect.isclass(one)
        }
        | {"Backtest.charts": attributes(type(charts))},
        "flags": flags(),
        "columns": {
            name: {column: str(kind) for column, kind in table.schema.items()}
            for name, table in tables()
        },
    }


if __name__ == "__main__":
    logging.disable()
    print(json.dumps(describe(), indent=1))
