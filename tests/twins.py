"""Plain versions of the kernels, written from the rules and sharing no code with them."""

import math
import statistics
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from scipy import linalg


def order_size(position, reorder_point, moq, ioq):
    if position > reorder_point:
        return 0
    order = moq
    while position + order <= reorder_point:
        order += ioq
    return order


def is_multimodal(sizes):
    counts = Counter(sizes)
    top = sorted(counts, key=lambda size: (-counts[size], size))
    top = (top + [size for size in range(1, 11) if size not in counts])[:5]
    return sum(abs(top[rank] - top[rank + 1]) > 1 for rank in range(4)) >= 2


def waits(shortage, quantity, seen_sizes):
    if shortage != "conditional":
        return shortage == "backorder"
    large = quantity * len(seen_sizes) > 3 * sum(seen_sizes)
    return large or (quantity == 1 and is_multimodal(seen_sizes))


@dataclass
class Replayed:
    started_with: int
    on_hand: int
    received: int = 0
    served: int = 0
    served_late: int = 0
    demanded: int = 0
    lines: int = 0
    lines_served: int = 0
    stock_days: int = 0
    unsellable_days: int = 0
    waiting: list = field(default_factory=list)
    open_orders: dict = field(default_factory=dict)

    def receive(self, day):
        units = self.open_orders.pop(day, 0)
        self.on_hand += units
        self.received += units

    def take(self, quantity, lines):
        taken = quantity if quantity <= self.on_hand else self.on_hand if lines == "split" else 0
        self.on_hand -= taken
        return taken


def replay(sales, levels, last_day, review_period, lead_time, moq, ioq, shortage, lines):
    """Day by day. `sales` are (day, quantity) in order; `levels` maps fit days to levels."""
    first_day = min(levels)
    start = 0 if levels[first_day] == -1 else levels[first_day] + moq
    shelf = Replayed(started_with=start, on_hand=start)
    median = statistics.median(quantity for _, quantity in sales)
    for day in range(first_day, last_day + 1):
        if day in levels:
            level, seen = levels[day], [quantity for sold, quantity in sales if sold < day]
        shelf.receive(day)
        if day % review_period == 0:
            position = shelf.on_hand + sum(shelf.open_orders.values()) - sum(shelf.waiting)
            shelf.open_orders[day + lead_time] = order_size(position, level, moq, ioq)
            shelf.receive(day)
        for place, quantity in enumerate(shelf.waiting):
            taken = shelf.take(quantity, lines)
            shelf.served_late += taken
            shelf.waiting[place] -= taken
        for quantity in (quantity for sold, quantity in sales if sold == day):
            taken = shelf.take(quantity, lines)
            shelf.demanded += quantity
            shelf.served += taken
            shelf.lines += 1
            shelf.lines_served += taken == quantity
            if taken < quantity and waits(shortage, quantity, seen):
                shelf.waiting.append(quantity - taken)
        shelf.stock_days += shelf.on_hand
        shelf.unsellable_days += 0 < shelf.on_hand < median
    return shelf


def compound_law(lines, sizes, length):
    """As a Poisson mixture of convolutions, not by Panjer's recursion."""
    one = np.zeros(max(sizes) + 1)
    one[list(sizes)] = np.array(list(sizes.values())) / sum(sizes.values())
    law, power = np.zeros(length), np.eye(1, length)[0]
    for count in range(length):
        law += math.exp(count * math.log(lines) - lines - math.lgamma(count + 1)) * power
        power = np.convolve(power, one)[:length]
    return law


def units_served(sizes, stock, lines):
    """The share of demand that a stock level serves."""
    served = {x: x if x <= stock else stock if lines == "split" else 0 for x in sizes}
    return sum(sizes[x] * served[x] for x in sizes) / sum(x * sizes[x] for x in sizes)


def lost_sales_law(rate, sizes, review_period, lead_time, reorder_point, moq, ioq, lines):
    """The law of stock for L <= R, by matrix exponentials and repeated squaring."""
    levels = reorder_point + max(moq, ioq) + 1
    generator = -np.eye(levels)
    for stock in range(levels):
        for size, weight in sizes.items():
            left = stock - size if size <= stock else 0 if lines == "split" else stock
            generator[stock, left] += weight / sum(sizes.values())

    def run_down(span):
        block = np.block([[rate * generator, np.eye(levels)], [np.zeros((levels, 2 * levels))]])
        both = linalg.expm(block * span)
        return both[:levels, :levels], both[:levels, levels:]

    (before, time_before), (after, time_after) = map(
        run_down, (lead_time, review_period - lead_time)
    )
    orders = [order_size(stock, reorder_point, moq, ioq) for stock in range(levels)]
    delivered = np.array([np.roll(row, order) for row, order in zip(before, orders, strict=True)])
    chain = (delivered @ after + np.eye(levels)) / 2
    for _ in range(30):
        chain = chain @ chain
        chain /= chain.sum(axis=1, keepdims=True)
    at_review = chain[reorder_point + moq]
    return (at_review @ time_before + at_review @ delivered @ time_after) / review_period
