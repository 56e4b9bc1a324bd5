"""The (Q,r,T) optimum in NumPy: by the kernels' pruned search, and by Tekin's grid."""

import numpy as np
from scipy import optimize, special

Case = tuple[float, float, float, float, float, float, float]


def pruned_search(case: Case) -> float:
    """The least cost, from the same Poisson sums, floors and two candidates for each Q."""
    rate, lead, life, order, holding, waste, allowed = case
    counts = np.arange(1, int(rate * life + 9 * (rate * life) ** 0.5 + 30))
    last_call = life - lead
    in_lead, in_time, in_life = (
        special.gammainc(counts, rate * t) for t in (lead, last_call, life)
    )
    sold = in_life.cumsum()
    unavoidable = holding * sold.cumsum() / rate + waste * (counts - sold)
    lost_anyway = rate * lead - in_lead.cumsum()
    budgets = sold * allowed / (1 - allowed)
    floors = (1 - allowed) * rate * (order + unavoidable) / sold
    rising = (1 - allowed) * (rate * unavoidable / sold + order / life)
    timely = np.append(0, in_time.cumsum())

    def cost(at: int, waited_for: float, lost: float) -> float:
        waiting = max(sold[at] + lost - rate * lead - waited_for, 0)
        outlay = order + unavoidable[at] + holding * (at + 1) * waiting / rate
        return outlay * rate / (sold[at] + lost)

    def with_timer(at: int, trigger: int, low: float, high: float) -> float:
        risks = in_lead[at::-1][:trigger]

        def delay(timer: float) -> tuple[float, float]:
            ordering = special.gammainc(counts[:trigger], rate * timer)
            if timer <= last_call:
                return ordering.sum(), lost_anyway[at] + ordering @ risks
            late = ordering.sum() - timely[trigger]
            return ordering.sum(), lost_anyway[at] + in_time[:trigger] @ risks + late

        if delay(high)[1] > budgets[at]:
            high = optimize.brentq(
                lambda t: delay(t)[1] - budgets[at], low, high, xtol=1e-11 * high
            )
        return cost(at, *delay(high))

    best = np.inf
    for at in np.flatnonzero(lost_anyway <= budgets):
        if rising[at] >= best:
            break
        if floors[at] >= best:
            continue
        risks = in_lead[at::-1]
        lost = lost_anyway[at] + np.append(0, (in_time[: at + 1] * risks).cumsum())
        trigger = int(lost.searchsorted(budgets[at], side="right")) - 1
        risk = risks[trigger] if trigger <= at else 1
        if cost(at, timely[trigger] + (budgets[at] - lost[trigger]) / risk, budgets[at]) >= best:
            continue
        if trigger > 0:
            best = min(best, with_timer(at, trigger, last_call, life))
        if trigger <= at:
            best = min(best, with_timer(at, trigger + 1, 0, last_call))
    return best
