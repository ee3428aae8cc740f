"""The signals of docs/auto.md, worked out one period and one estimate at a time.

It covers dated estimates with no break in them, and a published consensus as new as the newest.
"""

import math
from statistics import median
from types import SimpleNamespace


def clip(value, reach):
    return min(max(value, -reach), reach)


def blend(weights, values):
    return sum(weights[name] * values[name] for name in values) / sum(weights.values())


def fading(values, half_life, zeros=0.0):
    """The mean of values that run from the newest; None is a gap."""
    kept = [(0.5 ** (age / half_life), each) for age, each in enumerate(values) if each is not None]
    return sum(w * each for w, each in kept) / (sum(w for w, _ in kept) + zeros) if kept else 0.0


def month(day):
    return 12 * day.year + day.month


def read(case, released):
    """`case` has a ticker, end, as_of, values and days by analyst, and a published consensus."""
    past = [each for each in released if each.ticker == case.ticker][::-1]
    closed = [each for each in released if month(each.release) < case.month]
    read_estimates(case, past)
    read_surprises(case, past)
    read_records(case, closed)
    fade = [0.5 ** (case.month - month(each.release)) for each in closed]
    market = sum(w * each.residual for w, each in zip(fade, closed, strict=True)) / (sum(fade) + 5)
    case.signals |= {
        "published": clip(case.gap, 3 * case.typical),
        "market bias": case.typical,
        "market surprises": market * case.typical,
    }
    return case


def read_estimates(case, past):
    values, days, count = case.values, case.days, len(case.values)
    middle = median(values.values())
    case.size = 0.35 * middle + 0.65 * fading([each.actual for each in past], 5) if past else middle
    distances = {name: abs(value - middle) for name, value in values.items()}
    cap = 4 * median(each for each in distances.values() if each > 0)
    case.own = sum(min(each, cap) for each in distances.values()) / (count - 1) / case.size
    usual = fading([each.own for each in past], 8) if past else case.own
    case.dispersion = case.size * ((count - 1) * case.own + 2 * usual) / (count + 1)
    far = {name: each / case.dispersion for name, each in distances.items()}
    case.robust = {name: 1.7 / max(z, 1.7) / (1 + (z / 4) ** 4) for name, z in far.items()}
    case.fresh = {
        name: case.robust[name]
        * 0.5 ** ((max(days.values()) - day).days / 30)
        * math.exp(-2 * sum(other > day for other in days.values()) / count)
        for name, day in days.items()
    }
    mean, fresh = blend(case.robust, values), blend(case.fresh, values)
    case.centre = mean + (case.published - mean) / (1 + (count / 2) ** 2)
    case.gap = case.published - case.centre
    case.expected = case.centre + fresh - mean
    case.distances = {name: clip((values[name] - fresh) / case.dispersion, 3) for name in values}
    case.signals = {"median": middle - mean, "freshness": fresh - mean}


def read_surprises(case, past):
    case.typical, case.change, case.bias = 2 * case.dispersion, 0.0, 0.0
    if not past:
        return
    surprises = [
        each.surprise * (case.size / each.size) ** 0.6 * (case.dispersion / each.dispersion) ** 0.4
        for each in past
    ]
    count, middle = min(len(past), 10), median(surprises)
    cap = 4.5 * median(abs(each) for each in surprises)
    recent = fading([min(abs(each), cap) for each in surprises], 3)
    case.typical = (count * recent + 2 * case.dispersion) / (count + 1)
    reach = 3 * 1.4826 * median(abs(each - middle) for each in surprises)
    tamed = [middle + clip(each - middle, reach) for each in surprises]
    bias = case.bias = fading(tamed, 12, zeros=1)
    excess = [each - bias for each in tamed]
    seasonal = [
        each if then.end.month == case.end.month else None
        for each, then in zip(excess, past, strict=True)
    ]
    case.change = math.tanh((case.expected - past[0].actual) / (4 * case.typical))
    usual = fading([each.change for each in past], 12)
    together = fading([(each.change - usual) * each.residual for each in past], 16)
    slope = together / (fading([(each.change - usual) ** 2 for each in past], 16) + 0.3)
    growth = (case.expected - past[3].actual) / case.size if len(past) > 3 else 0
    evidence = count / (count + 2)
    case.signals |= {
        "bias": bias,
        "steady bias": evidence * bias**3 / (bias**2 + fading([each**2 for each in excess], 12)),
        "recent surprises": fading(excess, 1.5, zeros=0.3),
        "last surprise": excess[0],
        "season": fading(seasonal, 16, zeros=1),
        "reaction": evidence * slope * (case.change - usual) * case.typical,
        "growth": math.tanh(5 * growth) * case.typical,
    }


def read_records(case, closed):
    own = [each for each in closed if each.ticker == case.ticker][::-1]
    case.habits, skilled, pooled, foresight = {}, {}, {}, {}
    for name in case.values:
        here = [
            (0.5 ** ((age + 1) / 8), each) for age, each in enumerate(own) if name in each.values
        ]
        count = sum(w for w, _ in here) + 3
        case.habits[name] = sum(w * each.distances[name] for w, each in here) / count
        skill = sum(w * each.skills[name] for w, each in here) / count
        skilled[name] = case.fresh[name] * math.exp(7 * skill)
        anywhere = [
            (0.5 ** ((case.month - month(each.release)) / 60), each.skills[name])
            for each in closed
            if name in each.values
        ]
        skill = sum(w * each for w, each in anywhere) / (sum(w for w, _ in anywhere) + 12)
        pooled[name] = skilled[name] * math.exp(4 * skill)
        moves = [(w, each.distances[name] - each.habits[name], each.residual) for w, each in here]
        slope = sum(w * x * y for w, x, y in moves) / (sum(w * x**2 for w, x, _ in moves) + 10)
        foresight[name] = slope * (case.distances[name] - case.habits[name])
    case.signals |= {
        "skill": blend(skilled, case.values) - blend(case.fresh, case.values),
        "pooled skill": blend(pooled, case.values) - blend(skilled, case.values),
        "personal bias": -blend(pooled, case.habits) * case.dispersion,
        "foresight": blend(case.fresh, foresight) * case.typical,
    }


def settle(case):
    """What a period leaves behind once its actual is out."""
    case.surprise = case.actual - case.expected - case.signals["published"] / 2
    case.residual = clip((case.surprise - case.bias) / case.typical, 2)
    errors = {
        name: abs(value - case.habits[name] * case.dispersion - case.actual)
        for name, value in case.values.items()
    }
    unit = case.typical + case.dispersion / 2
    usual = blend(case.robust, errors)
    case.skills = {name: clip((usual - error) / unit, 3) for name, error in errors.items()}
    return case


def open_case(estimates, actuals, consensus, ticker, today):
    """The ticker's first period with no actual, read on a day after every release."""

    def case_of(ticker, end, day, **more):
        rows = estimates.filter(ticker=ticker, period_end=end)
        return SimpleNamespace(
            ticker=ticker,
            end=end,
            month=month(day),
            values=dict(rows.select("analyst", "estimate").rows()),
            days=dict(rows.select("analyst", "estimate_date").rows()),
            published=consensus.filter(ticker=ticker, period_end=end)["consensus"].item(),
            **more,
        )

    released = []
    for name, end, actual, release in actuals.sort("release_date").rows():
        case = case_of(name, end, release, actual=actual, release=release)
        released.append(settle(read(case, released)))
    last = actuals.filter(ticker=ticker)["period_end"].max()
    ends = estimates.filter(ticker=ticker)["period_end"]
    return read(case_of(ticker, ends.filter(ends > last).min(), today), released)
