"""The scoreboard's figures worked out the slow, obvious way, from lists of dictionaries."""

import math
from collections import defaultdict
from operator import itemgetter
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
    critical = stats.t.ppf(0.95, len(quarters) - 1)

    def excess(p):
        return abs(rate - p) - critical * math.sqrt(p * (1 - p) / effective)

    lower = optimize.brentq(excess, 0, rate - 1e-9) if rate > 0 else 0
    upper = optimize.brentq(excess, rate + 1e-9, 1) if rate < 1 else 1
    return lower, upper


def diebold_mariano(differences):
    count, centre = len(differences), fmean(differences)
    centred = [each - centre for each in differences]
    lagged = sum(centred[at] * centred[at - 1] for at in range(1, count))
    variance = (sum(each**2 for each in centred) + max(lagged, 0)) / (count - 1)
    return centre / math.sqrt((variance + 1e-18) / count)


def holm(p_values):
    known = sorted(p for p in p_values if p is not None)
    steps = [(len(known) - at) * p for at, p in enumerate(known)]
    return [None if p is None else min(max(steps[: known.index(p) + 1]), 1) for p in p_values]


def case_of(row):
    return row["ticker"], row["measure"], row["period_end"]


def p_values(rows, loss, rival, scaled=True):
    """The statistic, and the p-values of being better and of being worse."""
    rows = [row for row in rows if loss(row) is not None]
    scales = {
        series: mean((loss(row) + rival(row)) / 2 for row in own) if scaled else 1
        for series, own in grouped(rows, "ticker", "measure").items()
    }
    sums = [
        sum((loss(row) - rival(row)) / scales[case_of(row)[:2]] for row in quarter)
        for quarter in by_quarter(rows)
    ]
    if len(sums) < 8:
        return None, None, None
    statistic = diebold_mariano(sums)
    return statistic, stats.t.cdf(statistic, len(sums) - 1), stats.t.sf(statistic, len(sums) - 1)


def standing(rows, everyone):
    auto, biased = (
        {case_of(row): row["error"] for row in everyone if row["method"] == method}
        for method in ("auto", "bias-adjusted")
    )
    by_series = [metrics(own) for own in grouped(rows, "ticker", "measure").values()]
    figures = metrics(rows) | {
        "n_scored": len(rows),
        "partial": False,
        "assumed_dates": 0,
        "against": "mean",
        "quarters": len(by_quarter(rows)),
        "mean_mae_ratio": mean(each["mae_ratio"] for each in by_series),
        "auto_mae_ratio": sum(auto[case_of(row)] for row in rows)
        / sum(row["consensus_error"] for row in rows),
    }
    for name in ("hit", "win"):
        figures[f"{name}_rate_lower"], figures[f"{name}_rate_upper"] = rate_interval(rows, name)
    error, method = itemgetter("error"), rows[0]["method"]
    own = [row for row in rows if "fallback to" not in row["status"]]
    tests = {"": p_values(own, error, itemgetter("consensus_error"))}
    if method != "bias-adjusted" and rows[0]["forecast"] is not None:
        tests["_vs_bias_adjusted"] = p_values(own, error, lambda row: biased[case_of(row)])
    if method != "always-beat":
        misses = (lambda row: not row["hit"]), (lambda row: not row["beat"])
        tests["_vs_always_beat"] = p_values(rows, *misses, scaled=False)
    return figures | {"dm_statistic": tests[""][0], "p_value": tests[""][1], "tests": tests}


def verdict(figures, better, worse):
    if figures["fallbacks"] > figures["n"] / 2:
        return "mostly fallbacks"
    if better is None:
        return "no point forecast" if figures["win_rate"] is None else "too few cases"
    return "significant edge" if better < 0.05 else "worse" if worse < 0.05 else "no clear edge"


def board(rows, *names):
    """Each group's figures by its key, corrected as one family of tests."""
    groups = {key: standing(group, rows) for key, group in grouped(rows, *names).items()}
    for test in ("", "_vs_bias_adjusted", "_vs_always_beat"):
        found = [each["tests"].get(test, (None,) * 3) for each in groups.values()]
        sides = (holm([each[side] for each in found]) for side in (1, 2))
        for figures, better, worse in zip(groups.values(), *sides, strict=True):
            said = verdict(figures, better, worse) if test in figures["tests"] else None
            figures |= {f"p_adjusted{test}": better, f"verdict{test}": said}
    return groups
