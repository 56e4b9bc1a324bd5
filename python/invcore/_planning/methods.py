"""The ways of deciding orders that can be planned with or tested: ours, and the user's own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import polars as pl
from numpy.typing import ArrayLike

from invcore import _core
from invcore._common.errors import InputError, listed, one_of, shown
from invcore._common.notes import log
from invcore._common.spelling import option
from invcore._planning.costs import LEAST_COST, check_for_least_cost
from invcore._planning.given_forecasts import as_known
from invcore._planning.given_levels import levels_by_item
from invcore._planning.job import Job
from invcore._planning.policies import REORDER, Policy
from invcore._planning.reviews import Review

DEFAULT_METHOD = "auto"
CALIBRATED = ("auto", "pooled", LEAST_COST)
METHODS = (*CALIBRATED, "exact", "current", *_core.FORMULAS)


@dataclass(frozen=True)
class Levels:
    """Reorder points of your own that change over time, to pass as a method.

    `table` is a path or a table with `sku`, `location`, `date` and `reorder_point`, as in a
    back-test's `levels`. A level holds from its date until the item's next, and an item is scored
    from the first review at which it has one. A row with no location holds for all of its SKU's,
    and one with no date from the start. Under another policy, add that policy's parameters.

    >>> import invcore
    >>> from datetime import date
    >>> days = pl.date_range(date(2026, 1, 5), date(2026, 6, 28), eager=True)
    >>> sales = pl.DataFrame({"sku": "mug", "date": days, "quantity": 2})
    >>> table = pl.DataFrame({"sku": "mug", "date": days[[0, 120]], "reorder_point": [30, 20]})
    >>> invcore.backtest(sales, methods=[Levels("mine", table)]).summary["method"].to_list()
    ['mine']
    """

    name: str
    table: Any = field(repr=False)


@dataclass(frozen=True)
class Rule:
    """An ordering rule of your own, to pass as a method of a back-test.

    `decide` is called at each `Review`, in the order of their dates, and returns the units to
    order for each of the review's items. They are rounded up to whole units and to `moq` and `ioq`.
    An item starts with the rule's first order already on the shelf; or, if the items table gives
    it a `reorder_point`, with what it would have under the method "current".

    >>> import invcore
    >>> from datetime import date
    >>> days = pl.date_range(date(2026, 1, 5), date(2026, 6, 28), eager=True)
    >>> sales = pl.DataFrame({"sku": "mug", "date": days, "quantity": 2})
    >>> top_up = Rule("top up to 28", lambda review: 28 - review.position)
    >>> invcore.backtest(sales, methods=[top_up]).summary["method", "fill_rate"].rows()
    [('top up to 28', 1.0)]
    """

    name: str
    decide: Callable[[Review], ArrayLike] = field(repr=False)


MethodChoice = str | Levels | Rule


@dataclass(frozen=True)
class Method:
    """A method as it applies to one job."""

    name: str
    #: What the kernels know it as. It is "current" for all that the user gives.
    kind: str
    policy: Policy
    #: For `Levels`: its rows by `item` and `day`.
    levels: pl.DataFrame | None = None
    rule: Rule | None = None

    @property
    def has_target(self) -> bool:
        return self.kind not in ("current", LEAST_COST)

    def uses_forecasts(self, job: Job) -> bool:
        return job.forecasts is not None and self.kind in CALIBRATED

    def tables(self, job: Job, plan_day: int | None = None) -> dict[str, pl.DataFrame]:
        """What its kernel reads besides sales and settings, in a plan or else in a back-test."""
        if self.kind not in CALIBRATED:
            return {} if self.levels is None else {"levels": self.levels}
        if job.forecasts is None or (known := as_known(job.forecasts, plan_day)).is_empty():
            return dict(job.facts)
        return {**job.facts, "forecasts": known}


def check_methods(methods: object) -> list[MethodChoice]:
    """One method or several, each once."""
    many = isinstance(methods, Iterable) and not isinstance(methods, str)
    given = list(methods) if many and isinstance(methods, Iterable) else [methods]
    if not given:
        raise InputError(f"methods must name at least one method, got {shown(methods)}")
    by_name: dict[str, MethodChoice] = {}
    for choice in map(check_method, given):
        name = choice if isinstance(choice, str) else choice.name
        if by_name.setdefault(name, choice) is not choice and not isinstance(choice, str):
            raise InputError(f"two methods have the name {shown(name)}")
    return list(by_name.values())


def check_method(choice: object) -> MethodChoice:
    if not isinstance(choice, Levels | Rule):
        if callable(choice):
            raise InputError(f"a function needs a name to be a method: Rule(name, {shown(choice)})")
        return one_of("method", choice, METHODS)
    if not isinstance(choice.name, str) or not choice.name.strip():
        raise InputError(f"a method's name must be some text, got {shown(choice.name)}")
    if choice.name in METHODS:
        raise InputError(
            f"{shown(choice.name)} names one of invcore's methods. Choose another name"
        )
    if isinstance(choice, Rule) and not callable(choice.decide):
        raise InputError(
            f"the rule {shown(choice.name)} needs a function, got {shown(choice.decide)}"
        )
    return choice


def resolve_all(job: Job, choices: Iterable[MethodChoice]) -> list[Method]:
    """Also says which of them pass over the user's forecasts, and refuses if all would."""
    methods = [resolve(job, choice) for choice in choices]
    if job.forecasts is not None:
        others = [method.name for method in methods if not method.uses_forecasts(job)]
        if len(others) == len(methods):
            raise InputError(
                f"only the methods auto, pooled and least_cost use {option('forecasts')}, "
                f"not {listed(others)}"
            )
        for name in others:
            log.info(f"{name}: makes no use of your forecasts")
    fitted = [one.name for one in methods if one.has_target and one.kind not in CALIBRATED]
    if fitted and job.facts:
        unused = " or ".join(map(option, job.facts))
        log.warning(
            f"{', '.join(fitted)}: fitted on the sales as recorded, with no use of {unused}"
        )
    if any(method.kind == "pooled" for method in methods):
        if not job.gives("unit_cost"):
            log.info("pooled: no unit_cost is given, so it minimises the units in stock")
    elif job.gives("min_fill_rate"):
        log.warning("min_fill_rate is not used, since only the method pooled has such a floor")
    return methods


def resolve(job: Job, choice: MethodChoice) -> Method:
    """The formulas, `least_cost`, rules, and reorder points that come alone follow the default
    policy."""
    if isinstance(choice, Rule):
        return Method(choice.name, "current", REORDER, rule=choice)
    if isinstance(choice, Levels):
        policy, rows = levels_by_item(job, choice.table)
        return Method(choice.name, "current", policy, levels=rows)
    if choice == LEAST_COST:
        check_for_least_cost(job)
        return Method(choice, choice, REORDER)
    if choice != "current":
        return Method(choice, choice, REORDER if choice in _core.FORMULAS else job.policy)
    if (given := job.policy.given_by(job.columns)) is None:
        wanted = " and ".join(f"a {name} column" for name in sorted(job.policy.columns))
        raise InputError(f"the method 'current' needs an items table with {wanted}")
    return Method(choice, choice, given)
