"""Plain versions of the order-window rules, which work out each balance afresh."""

import math
from bisect import bisect_left, bisect_right, insort

import numpy as np
from invcore.order_window import Exponential, Uniform, split_demand
from scipy.optimize import brentq


def annex_e():
    """Annex E's 24 settings. It names no windows, so they are solved for the share of type 1."""
    return [
        {"rate": 100, "lead_time": lead, "reviews_per_order": n, "window": with_share(law, lead, p)}
        for n, lead in [(2, 1), (4, 2), (2, 3), (4, 6)]
        for p in (0.25, 0.5, 0.75)
        for law in (lambda scale: Uniform(0, scale), Exponential)
    ]


def slow_movers():
    return [
        {"rate": 4, "lead_time": lead, "reviews_per_order": n, "fill_rate": target}
        | {"window": with_share(lambda scale: Uniform(0, scale), lead, p)}
        for n, lead in [(2, 1), (4, 4)]
        for p in (0.25, 0.5, 0.75)
        for target in (0.98, 0.99)
    ]


def with_share(law, lead, share):
    def excess(scale):
        split = split_demand(rate=1, lead_time=lead, review_period=1, window=law(scale))
        return split.type_1 / (lead + 0.5) - share

    return law(brentq(excess, 1e-3, 100))


def drawn_orders(rate, window, count, seed):
    random = np.random.default_rng(seed)
    times = random.exponential(1 / rate, count).cumsum()
    if isinstance(window, Uniform):
        return times, times + random.uniform(window.low, window.high, count)
    return times, times + random.exponential(window.mean, count)


def run_unit_orders(times, dues, lead, s, top, period=None, strict=False):
    """The fill rate and mean stock. `top` is S with a review period, and Q without."""
    promised, arrivals, supply = [], [], [top if period else s + top]
    review, releases = 0.0, []

    def replenish(now, counted_until):
        position = supply[-1] - (len(promised) if strict else bisect_right(promised, counted_until))
        if position <= s:
            arrivals.append(now + lead)
            supply.append(supply[-1] + (top - position if period else top))

    for now, due in zip(times.tolist(), dues.tolist(), strict=True):
        while period and review <= now:
            replenish(review, review + period + lead)
            review += period
        while releases and releases[0] - lead <= now:
            replenish(releases[0] - lead - 1e-9, releases.pop(0))
        horizon = math.inf if strict else (review if period else now) + lead
        lows = range(bisect_right(arrivals, due), len(arrivals))
        if due >= horizon or (
            supply[-1] > bisect_left(promised, horizon)
            and all(supply[k] > bisect_left(promised, arrivals[k]) for k in lows)
        ):
            insort(promised, due)
            if not period and due >= horizon:
                insort(releases, due)
            elif not period:
                replenish(now, now + lead)
    moments = np.array(promised[: bisect_left(promised, times[-1])])
    stock = np.array(supply)[np.searchsorted(arrivals, moments, "right")] - np.arange(len(moments))
    assert stock.min() >= 1, "a promise was broken"
    glances = np.linspace(0, times[-1], 200_001)
    received = np.array(supply)[np.searchsorted(arrivals, glances, "right")]
    return len(promised) / len(times), (received - np.searchsorted(promised, glances)).mean()


def replay_days(lines, levels, last_day, review, lead, pack=1, split=False, waits=False):
    """Units promised on time, and the sum of end-of-day stock. `lines` and `levels` are by day."""
    first = min(levels)
    s, top = levels[first]
    on_hand, changes, promised, stock_days = top, [], 0, 0

    def balance(day):
        return on_hand + sum(units for when, units in changes if when <= day)

    def available(due, horizon):
        return min((balance(day) for day in range(due, horizon)), default=math.inf)

    for today in range(first, last_day + 1):
        s, top = levels.get(today, (s, top))
        if today % review == 0 and (position := balance(today + lead + review - 1)) <= s:
            changes.append((today + lead, math.ceil((top - position) / pack) * pack))
        horizon = (today // review + 1) * review + lead
        for quantity, window in lines.get(today, []):
            free = available(today + window, horizon)
            taken = quantity if quantity <= free else free if split else 0
            changes.append((today + window, -taken))
            promised += taken
            if waits and taken < quantity:
                days = range(today + window, horizon + 1)
                late = next(day for day in days if available(day, horizon) >= quantity - taken)
                changes.append((late, taken - quantity))
        on_hand, changes = balance(today), [change for change in changes if change[0] > today]
        assert on_hand >= 0, "a promise was broken"
        stock_days += on_hand
    return promised, stock_days
