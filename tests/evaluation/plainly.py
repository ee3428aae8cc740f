"""The scoreboard's figures worked out the slow, obvious way, from lists of dictionaries."""

import math
from collections import defaultdict
from statistics import fmean

from scipy import optimize, stats


def grouped(rows, *names):
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in names)].append(row)
    return groups


def mean(values):
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def by_quarter(rows):
    quarters = defaultdict(list)
    for row in rows:
        quarters[row["period_end"].year, (row["period_end"].month - 1) // 3].append(row)
    return [quarters[quarter] for quarter in sorted(quarters)]


def metrics(rows):
    pointed = [row for row in rows if row["forecast"] is not None]
    probable = [row for row in rows if row["p_beat"] is not None]
    consensus_error = sum(row["consensus_error"] for row in pointed)
    return {
        "n": len(rows),
        "hit_rate": mean(row["hit"] for row in rows),
        "win_rate": mean(row["win"] for row in rows),
        "beat_rate": mean(row["beat"] for row in rows),
        "mae_ratio": sum(row["error"] for row in pointed) / consensus_error if pointed else None,
        "hit_over_always_beat": mean(row["hit"] - row["beat"] for row in rows),
        "misses_caught": mean(not row["calls_beat"] for row in rows if not row["beat"]),
        "mean_p_beat": mean(row["p_beat"] for row in rows),
        "brier": mean((row["p_beat"] - row["beat"]) ** 2 for row in probable),
        "trailing_brier": mean((row["trailing_beat_rate"] - row["beat"]) ** 2 for row in probable),
        "interval_coverage": mean(row["covered"] for row in rows),
        "interval_width": mean(row["width"] for row in rows),
        "fallbacks": sum("fallback to" in row["status"] for row in rows),
    }


def rate_interval(rows, name):
    """The rates that a score test does not reject, on the effective number of cases."""
    quarters, rate = by_quarter(rows), mean(row[name] for row in rows)
    if rate is None or len(quarters) < 2:
        return None, None
    residuals = [sum(row[name] - rate for row in quarter) for quarter in quarters]
    variance = sum(each**2 for each in residuals) * len(quarters) / (len(quarters) - 1)
    independent = len(rows) * rate * (1 - rate)
    effective = len(rows) / max(variance / independent, 1) if independent else len(rows)
    critical = stats.norm.ppf(0.95)

    def excess(p):
        return abs(rate - p) - critical * math.sqrt(p * (1 - p) / effective)

    lower = optimize.brentq(excess, 0, rate - 1e-9) if rate > 0 else 0
    upper = optimize.brentq(excess, rate + 1e-9, 1) if rate < 1 else 1
    return lower, upper


def diebold_mariano(differences):
    count, centre = len(differences), fmean(differences)
    if count < 8:
        return None
    centred = [each - centre for each in differences]
    lagged = sum(centred[at] * centred[at - 1] for at in range(1, count))
    variance = (sum(each**2 for each in centred) + max(lagged, 0)) / (count - 1)
    return centre / math.sqrt((variance + 1e-18) / count)


def holm(p_values):
    known = sorted(p for p in p_values if p is not None)
    steps = [(len(known) - at) * p for at, p in enumerate(known)]
    return [None if p is None else min(max(steps[: known.index(p) + 1]), 1) for p in p_values]


def standing(rows):
    quarters, statistic = by_quarter(rows), None
    if rows[0]["forecast"] is not None:
        statistic = diebold_mariano(
            [sum(row["error"] - row["consensus_error"] for row in each) for each in quarters]
        )
    figures = metrics(rows) | {
        "quarters": len(quarters),
        "dm_statistic": statistic,
        "p_value": None if statistic is None else stats.t.cdf(statistic, len(quarters) - 1),
    }
    for name in ("hit", "win"):
        figures[f"{name}_rate_lower"], figures[f"{name}_rate_upper"] = rate_interval(rows, name)
    return figures


def board(rows, *names):
    """Each group's figures by its key, corrected as one family of tests."""
    groups = {key: standing(group) for key, group in grouped(rows, *names).items()}
    adjusted = holm([figures["p_value"] for figures in groups.values()])
    for figures, p in zip(groups.values(), adjusted, strict=True):
        if figures["quarters"] < 8:
            verdict = "too few cases"
        elif p is None:
            verdict = "no point forecast"
        else:
            verdict = "significant edge" if p < 0.05 else "no clear edge"
        figures |= {"n_scored": figures["n"], "p_adjusted": p, "verdict": verdict}
    return groups
