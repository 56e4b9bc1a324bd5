"""A shop that plans every week on what its own stock let it sell, and is scored on true demand."""

import invcore
import numpy as np
import polars as pl

FIRST_DAY = np.datetime64("2024-01-01")
#: Before the loop closes, the shop is never short for so many days.
OPEN_DAYS = 56
SIZES = {1: 0.6, 2: 0.25, 3: 0.1, 6: 0.05}


def delivered(*, with_history: bool, items: int, weeks: int, target: float, seed: int = 0) -> float:
    """The share of true demand that is served, with weekly reviews and a week's lead time."""
    random, days = np.random.default_rng(seed), OPEN_DAYS + 7 * weeks
    rates = random.lognormal(-0.7, 1, items)
    skus = pl.Series("sku", np.arange(items)).cast(pl.String).str.zfill(4)
    on_hand, on_order = np.ceil(25 * rates).astype(int) + 6, np.zeros(items, int)
    sold: list[tuple[int, int, int]] = []
    closing, wanted, served = np.zeros((days, items), int), 0, 0
    for day in range(days):
        is_closed = day >= OPEN_DAYS
        if is_closed and day % 7 == 0:
            on_hand += on_order
            history = _stock_history(skus, closing[:day]) if with_history else None
            on_order = _orders(skus, sold, on_hand, day, target, history)
        customers = np.repeat(np.arange(items), random.poisson(rates))
        sizes = random.choice([*SIZES], customers.size, p=[*SIZES.values()])
        for item, size in zip(customers, sizes, strict=True):
            wanted += size * is_closed
            if size <= on_hand[item] or not is_closed:
                sold.append((item, day, size))
                on_hand[item] -= size * is_closed
                served += size * is_closed
        closing[day] = on_hand
    return served / wanted


def _stock_history(skus: pl.Series, closing: np.ndarray) -> pl.DataFrame:
    day, item = np.indices(closing.shape).reshape(2, -1)
    return pl.DataFrame({"sku": skus[item], "date": FIRST_DAY + day, "on_hand": closing.ravel()})


def _orders(
    skus: pl.Series,
    sold: list[tuple[int, int, int]],
    on_hand: np.ndarray,
    today: int,
    target: float,
    history: pl.DataFrame | None,
) -> np.ndarray:
    item, day, size = np.array(sold).T
    plan = invcore.plan(
        pl.DataFrame({"sku": skus[item], "date": FIRST_DAY + day, "quantity": size}),
        pl.DataFrame({"sku": skus, "on_hand": on_hand}),
        fill_rate=target,
        as_of=str(FIRST_DAY + today),
        stock_history=history,
    )
    return plan.sort("sku")["order_now"].to_numpy()
