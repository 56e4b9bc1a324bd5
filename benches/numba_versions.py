"""The same work as the kernels, as a careful user would write it for Numba."""

import numpy as np
from numba import njit


@njit(fastmath=True)
def compound_poisson_levels(
    lines: np.ndarray,
    sizes: np.ndarray,
    chances: np.ndarray,
    packs: np.ndarray,
    targets: np.ndarray,
) -> np.ndarray:
    """Panjer's recursion, extended only until the target is met. Nothing is allocated per item."""
    levels, mean = np.empty(len(lines), np.int64), (sizes * chances).sum()
    margin = sizes.max() + packs.max() + 1
    law, below, ready = np.zeros(100_000), np.zeros(100_000), np.zeros(100_000)
    weights = np.empty(len(sizes))
    for item in range(len(lines)):
        pack, goal = packs[item], targets[item] * packs[item]
        for k in range(len(sizes)):
            weights[k] = lines[item] * sizes[k] * chances[k]
        term, window, at = np.exp(-lines[item]), 0.0, margin
        while True:
            law[at] = term
            below[at] = below[at - 1] + term
            window += below[at] - below[at - pack]
            ready[at] = ready[at - 1] + window
            if at - margin + 1 >= pack and window >= goal:
                served = 0.0
                for k in range(len(sizes)):
                    served += chances[k] * (ready[at] - ready[at - sizes[k]])
                if served >= goal * mean:
                    break
            at, term = at + 1, 0.0
            for k in range(len(sizes)):
                term += weights[k] * law[at - sizes[k]]
            term /= at - margin
        levels[item] = at - margin + 1 - pack
    return levels


@njit
def units_short(
    days: np.ndarray,
    quantities: np.ndarray,
    offsets: np.ndarray,
    levels: np.ndarray,
    terms: tuple[int, int, int, int],
) -> np.ndarray:
    """By item and policy, one policy at a time. Whole lines, lost sales."""
    review_period, lead_time, pack, end = terms
    short, arriving = np.zeros(levels.shape, np.int64), np.zeros(end + lead_time, np.int64)
    for item in range(levels.shape[0]):
        for policy in range(levels.shape[1]):
            level, line, missed = levels[item, policy], offsets[item], 0
            on_hand, on_order, review = level + pack, 0, 0
            arriving[:] = 0
            for day in range(end):
                if day == review:
                    review += review_period
                    if on_hand + on_order <= level:
                        order = ((level - on_hand - on_order) // pack + 1) * pack
                        arriving[day + lead_time] = order
                        on_order += order
                on_hand += arriving[day]
                on_order -= arriving[day]
                while line < offsets[item + 1] and days[line] == day:
                    served = quantities[line] if quantities[line] <= on_hand else 0
                    on_hand -= served
                    missed += quantities[line] - served
                    line += 1
            short[item, policy] = missed
    return short


@njit
def tallies(
    days: np.ndarray,
    quantities: np.ndarray,
    offsets: np.ndarray,
    levels: np.ndarray,
    terms: tuple[int, int, int, int, int],
) -> np.ndarray:
    """For each item under one policy, what a back-test keeps: units and lines, demanded and served;
    stock-days; the days with some stock, but less than the median line; and orders."""
    review_period, lead_time, pack, start, end = terms
    found, arriving = np.zeros((len(levels), 7), np.int64), np.zeros(end + lead_time, np.int64)
    counts = np.zeros(quantities.max() + 1, np.int64)
    for item in range(len(levels)):
        level, line, last = levels[item], offsets[item], offsets[item + 1]
        counts[:] = 0
        for size in quantities[line:last]:
            counts[size] += 1
        middle = np.searchsorted(
            counts.cumsum(), [(last - line - 1) // 2, (last - line) // 2], "right"
        )
        median = (middle.sum() + 1) // 2
        line += np.searchsorted(days[line:last], start)
        lines, on_hand, on_order, review = last - line, level + pack, 0, start
        demanded = served = lines_served = stock = too_little = orders = 0
        arriving[:] = 0
        for day in range(start, end):
            if day == review:
                review += review_period
                if on_hand + on_order <= level:
                    order = ((level - on_hand - on_order) // pack + 1) * pack
                    arriving[day + lead_time] = order
                    on_order, orders = on_order + order, orders + 1
            on_hand += arriving[day]
            on_order -= arriving[day]
            while line < last and days[line] == day:
                size = quantities[line]
                fits = size <= on_hand
                on_hand -= size * fits
                demanded, served = demanded + size, served + size * fits
                lines_served, line = lines_served + fits, line + 1
            stock, too_little = stock + on_hand, too_little + (0 < on_hand < median)
        found[item] = demanded, served, lines, lines_served, stock, too_little, orders
    return found
