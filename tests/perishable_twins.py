"""Plain versions of the perishable model."""

from functools import cache

import numpy as np
from scipy import integrate, special


def by_quadrature(quantity, reorder_point, timer, rate, lead, life):
    """Cycle length, stock, lost sales and waste: Tekin's (1998) equations 3.5 to 3.12, with the
    sign in 3.7 corrected. It needs a reorder point of 1 or more."""
    q, r, m, t = quantity, reorder_point, quantity - reorder_point, timer

    def by(count, time):
        return special.gammainc(count, rate * max(time, 0)) if count else float(time >= 0)

    @cache
    def convolution(more_left, more_sold, start, end, deadline):
        def integrand(time):
            shape = m + more_sold
            log_density = special.xlogy(shape - 1, rate * time) - rate * time
            return (
                by(r + more_left, deadline - time)
                * rate
                * np.exp(log_density - special.gammaln(shape))
            )

        return integrate.quad(integrand, start, max(start, end), epsabs=1e-12, epsrel=1e-12)[0]

    def weighted(start, end, deadline):
        return (
            deadline * convolution(0, 0, start, end, deadline)
            - m / rate * convolution(0, 1, start, end, deadline)
            - r / rate * convolution(1, 0, start, end, deadline)
        )

    wasted = q * (1 - by(q, life)) - rate * life * (1 - by(q - 1, life))
    unsold = rate * life**2 / 2 * (1 - by(q - 1, life))
    expiring = life * (1 - by(q, life))
    if life <= t + lead:
        call = life - lead
        first = (life - lead * (1 - by(r, lead)) - r / rate * by(r + 1, lead)) * by(m, call)
        shared = first - weighted(0, call, life) - m / rate * by(m + 1, call)
        length = lead + shared + t * (1 - by(m, t)) + m / rate * by(m + 1, t)
        stock = q * (shared + (q + 1) / (2 * rate) * by(q + 1, life) + expiring) - unsold
        return length, stock, rate * (length - expiring) - q * by(q + 1, life), wasted
    empty = weighted(t, t + lead, t + lead) + (
        lead * by(r, lead) - r / rate * by(r + 1, lead)
    ) * by(m, t)
    early = t * by(m, t) - m / rate * by(m + 1, t)
    held = empty + early + (3 * q + 1) / (2 * rate) * by(q + 1, life) + 2 * expiring - t - lead
    return empty + expiring + q / rate * by(q + 1, life), q * held - unsold, rate * empty, wasted


def lost_share(quantity, reorder_point, timer, rate, lead, life, demands, seed=0):
    """Simulates goods that age from arrival, one customer at a time."""
    batches, due, now, lost = [[0.0, quantity]], np.inf, 0.0, 0
    for customer in np.random.default_rng(seed).exponential(1 / rate, demands).cumsum().tolist():
        while True:
            alarm = np.inf
            if due == np.inf and len(batches) < 2:
                if not batches or batches[0][1] <= reorder_point or batches[0][0] + timer <= now:
                    due = now + lead
                else:
                    alarm = batches[0][0] + timer
            expiry = batches[0][0] + life if batches else np.inf
            now = min(expiry, due, alarm, customer)
            if now == customer:
                break
            if now == expiry:
                del batches[0]
            if now == due:
                batches.append([now, quantity])
                due = np.inf
        if not batches:
            lost += 1
        elif batches[0][1] == 1:
            del batches[0]
        else:
            batches[0][1] -= 1
    return lost / demands


def replay(lines, levels, end, lead, life, review=None):
    """Replays whole lines day by day, under `{day: (r, Q, T)}`; or with a `review` period, under
    reorder points and single units. Returns units served, stock-days and units wasted."""
    first = min(levels)
    point, quantity, timer = levels[first]
    batches, pipeline = [[first, point + quantity if point >= 0 else 0]], []
    served = stock_days = wasted = 0

    def stock():
        return sum(units for _, units in batches)

    def receive(day):
        batches.extend([day, units] for due, units in pipeline if due == day)
        pipeline[:] = [order for order in pipeline if order[0] > day]

    def check(day):
        batches[:] = [batch for batch in batches if batch[1]]
        while not pipeline and point >= 0:
            if stock() > point and (len(batches) > 1 or day - batches[0][0] < timer):
                break
            pipeline.append((day + lead, quantity))
            receive(day)

    for day in range(first, end):
        point, quantity, timer = levels.get(day, (point, quantity, timer))
        wasted += sum(units for came, units in batches if day - came >= life)
        batches[:] = [batch for batch in batches if day - batch[0] < life]
        receive(day)
        if review is None:
            check(day)
        elif day % review == 0:
            pipeline.append((day + lead, max(point + 1 - stock() - sum(u for _, u in pipeline), 0)))
            receive(day)
        for wanted in lines.get(day, []):
            if wanted <= stock():
                served += wanted
                for batch in batches:
                    taken = min(batch[1], wanted)
                    batch[1], wanted = batch[1] - taken, wanted - taken
            if review is None:
                check(day)
        stock_days += stock()
    return served, stock_days, wasted
