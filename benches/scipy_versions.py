"""The exact lost-sales model, by matrix exponentials and bisection."""

import numpy as np
from scipy import linalg


def fill_rate(
    rate: float, sizes: dict[int, float], terms: tuple[int, int, int], level: int
) -> float:
    """Whole lines, with a lead time of at most the review period."""
    review_period, lead_time, pack = terms
    stock, total = np.arange(level + pack + 1), sum(sizes.values())
    # One more state adds up the units served.
    flows = np.zeros((len(stock) + 1, len(stock) + 1))
    for size, weight in sizes.items():
        enough = stock[size:]
        flows[enough, enough - size] += rate * weight / total
        flows[enough, enough] -= rate * weight / total
        flows[enough, -1] += rate * weight / total * size
    before, after = (
        linalg.expm(flows * span)[:-1] for span in (lead_time, review_period - lead_time)
    )
    orders = np.where(stock <= level, ((level - stock) // pack + 1) * pack, 0)
    left = stock - orders[:, None]
    delivered = np.where(left >= 0, before[stock[:, None], left], 0)
    equations = (delivered @ after[:, :-1]).T - np.eye(len(stock))
    equations[-1] = 1
    at_review = np.linalg.solve(equations, stock == stock[-1])
    served = at_review @ (before[:, -1] + delivered @ after[:, -1])
    return served / (
        rate * review_period * sum(size * weight for size, weight in sizes.items()) / total
    )


def reorder_point(
    rate: float, sizes: dict[int, float], terms: tuple[int, int, int], target: float
) -> int:
    lines, total = rate * (terms[0] + terms[1]), sum(sizes.values())
    mean, square = (sum(size**k * weight for size, weight in sizes.items()) / total for k in (1, 2))
    low, high = -1, int(lines * mean + 2.5 * (lines * square) ** 0.5) + max(sizes)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (
            (low, middle) if fill_rate(rate, sizes, terms, middle) >= target else (middle, high)
        )
    return high
