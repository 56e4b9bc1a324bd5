"""The same work as the kernels, as a careful user would write it in NumPy and Python."""

import statistics
from collections import deque

import numpy as np


def compound_poisson_level(lines: float, sizes: dict[int, float], moq: int, target: float) -> int:
    """Panjer's recursion far enough into the tail, then every level's fill rate at once."""
    chances = np.zeros(max(sizes) + 1)
    chances[list(sizes)] = list(sizes.values())
    chances /= chances.sum()
    units = np.arange(chances.size) * chances
    spread = np.sqrt(lines * units @ np.arange(chances.size))
    length = int(lines * units.sum() + 4 * spread) + chances.size + moq
    law = np.zeros(chances.size + length)
    law[chances.size] = np.exp(-lines)
    weights = lines * units[:0:-1]
    for total in range(1, length):
        law[chances.size + total] = weights @ law[total + 1 : total + chances.size] / total
    gain = np.cumsum(chances[:0:-1])[::-1] / units.sum()
    at_position = np.cumsum(np.convolve(law[chances.size :], gain)[:length])
    return int(np.argmax(np.convolve(at_position, np.ones(moq) / moq, "valid") >= target))


def replay(
    days: list[int],
    quantities: list[int],
    first_day: int,
    last_day: int,
    reorder_point: int,
    pack: int,
    review_period: int,
    lead_time: int,
) -> tuple[int, int, int, int, int]:
    """Whole lines, lost sales. Units demanded and served, lines served, and both day counts."""
    on_hand, on_order, pipeline = reorder_point + pack, 0, deque[tuple[int, int]]()
    demanded = served = lines_served = stock_days = unsellable_days = 0
    median, count = statistics.median(quantities), len(days)
    line = next(place for place, day in enumerate(days) if day >= first_day)
    for day in range(first_day, last_day + 1):
        if day % review_period == 0 and on_hand + on_order <= reorder_point:
            order = ((reorder_point - on_hand - on_order) // pack + 1) * pack
            pipeline.append((day + lead_time, order))
            on_order += order
        if pipeline and pipeline[0][0] == day:
            order = pipeline.popleft()[1]
            on_hand += order
            on_order -= order
        while line < count and days[line] == day:
            quantity = quantities[line]
            demanded += quantity
            if quantity <= on_hand:
                on_hand -= quantity
                served += quantity
                lines_served += 1
            line += 1
        stock_days += on_hand
        if 0 < on_hand < median:
            unsellable_days += 1
    return demanded, served, lines_served, stock_days, unsellable_days
