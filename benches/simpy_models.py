"""The shelf rules as a user would write them in SimPy."""

import random
from collections.abc import Generator
from dataclasses import dataclass

import simpy

Process = Generator[simpy.Event, object, None]


@dataclass
class _Replenishment:
    arrival: float
    #: Stock less commitments, just before it arrives.
    balance: int


class WebShop:
    """(R,s,S) under the deferred rule, for unit orders with uniform windows."""

    def __init__(self, rate: float, longest: float, lead: float, levels: tuple[int, int]) -> None:
        self.rate, self.longest, self.lead, (self.low, self.top) = rate, longest, lead, levels
        self.env, self.random = simpy.Environment(), random.Random(0)
        self.on_hand = self.position = self.top
        self.pipeline: list[_Replenishment] = []
        self.far: list[float] = []
        self.horizon = self.stock_time = self.changed = 0.0
        self.offered = self.accepted = 0

    def run(self, until: float) -> tuple[float, float]:
        """The fill rate and mean stock."""
        self.env.process(self._reviews())
        self.env.process(self._customers())
        self.env.run(until)
        return self.accepted / self.offered, self.stock_time / self.changed

    def _move(self, units: int) -> None:
        self.stock_time += self.on_hand * (self.env.now - self.changed)
        self.on_hand, self.changed = self.on_hand + units, self.env.now
        assert self.on_hand >= 0

    def _reviews(self) -> Process:
        while True:
            before, self.horizon = self.position, self.env.now + 1 + self.lead
            later = [due for due in self.far if due >= self.horizon]
            self.position, self.far = before - (len(self.far) - len(later)), later
            if self.position <= self.low:
                self.pipeline.append(_Replenishment(self.env.now + self.lead, before))
                self.env.process(self._receive(self.top - self.position))
                self.position = self.top
            yield self.env.timeout(1)

    def _receive(self, units: int) -> Process:
        yield self.env.timeout(self.lead)
        self.pipeline.pop(0)
        self._move(units)

    def _customers(self) -> Process:
        while True:
            yield self.env.timeout(self.random.expovariate(self.rate))
            window = self.random.uniform(0, self.longest)
            due = self.env.now + window
            self.offered += 1
            if due >= self.horizon:
                self.far.append(due)
            else:
                later = [one for one in self.pipeline if one.arrival > due]
                if self.position < 1 or any(one.balance < 1 for one in later):
                    continue
                self.position -= 1
                for one in later:
                    one.balance -= 1
            self.accepted += 1
            self.env.timeout(window).callbacks.append(lambda _: self._move(-1))


def units_served(
    lines: list[tuple[int, int]], first_day: int, level: int, terms: tuple[int, int, int, int]
) -> int:
    """(R,s,nQ) on recorded `(day, quantity)`, with whole lines and lost sales."""
    (review_period, lead_time, pack, end), env = terms, simpy.Environment(first_day)
    on_hand, on_order, served = level + pack, 0, 0

    def delivery(units: int) -> Process:
        nonlocal on_hand, on_order
        yield env.timeout(lead_time)
        on_hand, on_order = on_hand + units, on_order - units

    def reviews() -> Process:
        nonlocal on_order
        while True:
            if on_hand + on_order <= level:
                units = ((level - on_hand - on_order) // pack + 1) * pack
                on_order += units
                env.process(delivery(units))
            yield env.timeout(review_period)

    def customers() -> Process:
        nonlocal on_hand, served
        for day, quantity in lines:
            if day >= first_day:
                yield env.timeout(day + 0.5 - env.now)
                if quantity <= on_hand:
                    on_hand, served = on_hand - quantity, served + quantity

    env.process(reviews())
    env.process(customers())
    env.run(end)
    return served
