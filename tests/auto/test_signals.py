"""Each of auto's signals, against the manual's definition worked out one estimate at a time."""

import math
from statistics import fmean, median

import numpy as np
import polars as pl
import pytest

import forecomb
from forecomb.auto.calibration import PRIORS, TrainingSet

TICKER = "SIM0001"


@pytest.fixture(scope="module")
def market():
    """One estimate for each analyst and period, all made before the release."""
    estimates, actuals, _ = forecomb.simulate(tickers=2, quarters=10, seed=4)
    released = estimates.join(actuals, on=["ticker", "period_end"], how="left")
    estimates = (
        released.filter((pl.col("estimate_date") < pl.col("release_date")).fill_null(True))
        .sort("estimate_date")
        .unique(["ticker", "period_end", "analyst"], keep="last", maintain_order=True)
        .select(estimates.columns)
    )
    # A bias that is partly beyond chance, so that neither of its two signals is zero.
    return estimates, actuals.with_columns(pl.col("actual") * 1.03)


def blend(weights, values):
    return sum(weights[name] * values[name] for name in values) / sum(weights.values())


class Period:
    """One period's log estimates, and their weights at each stage."""

    def __init__(self, rows):
        self.values = {row["analyst"]: math.log(row["estimate"]) for row in rows}
        days = {row["analyst"]: row["estimate_date"] for row in rows}
        middle = median(self.values.values())
        distances = {name: abs(value - middle) for name, value in self.values.items()}
        usual = median(distance for distance in distances.values() if distance > 0)
        self.dispersion = fmean(min(distance, 5 * usual) for distance in distances.values())
        reach = 1.7 * self.dispersion
        self.robust = {name: reach / max(distance, reach) for name, distance in distances.items()}
        self.fresh = {
            name: self.robust[name]
            * 0.5 ** ((max(days.values()) - day).days / 30)
            * math.exp(-fmean(other > day for other in days.values()))
            for name, day in days.items()
        }


def records(periods, released, today):
    """Each analyst's skill and personal bias, from all tickers' releases before this month."""
    totals = {}
    for row in released:
        day, period = row["release_date"], periods[row["ticker"], row["period_end"]]
        months = 12 * (today.year - day.year) + today.month - day.month
        errors = {name: abs(each - math.log(row["actual"])) for name, each in period.values.items()}
        centre = blend(period.robust, period.values)
        for name, value in period.values.items():
            skill, bias = 1 - errors[name] / fmean(errors.values()), value - centre
            entry = np.clip([1, skill, bias / period.dispersion], -2, 2)
            totals[name] = totals.get(name, 0) + (months > 0) * 0.5 ** (months / 60) * entry
    return {name: total[1:] / (total[0] + 12) for name, total in totals.items()}


def from_surprises(past, dispersion):
    """The last four signals, from each past period's surprise and dispersion."""
    count, usual = len(past), median(then for _, then in past)

    def level(spread):
        return math.sqrt(min(max(spread / usual, 0.25), 25))

    surprises = [surprise * level(dispersion) / level(then) for surprise, then in past]
    centre = median(surprises)
    reach = 2 * 1.4826 * median(abs(each - centre) for each in surprises)

    def within(limit):
        return [min(max(each, centre - limit), centre + limit) for each in surprises]

    bias = fmean(within(reach))
    error = (sum(abs(each - bias) for each in within(2 * reach)) + 3 * dispersion) / (count + 1)
    supported = bias * max(1 - 2 * (1.25 * error) ** 2 / count / bias**2, 0)
    return {
        "supported bias": supported,
        "raw bias": bias * count / (count + 2) - supported,
        "market bias": error * math.sqrt(1 + 1 / (count + 1)),
        "last surprise": within(reach)[-1] - bias,
    }


def signals(estimates, actuals, today):
    periods = {
        key: Period(rows.to_dicts()) for key, rows in estimates.group_by("ticker", "period_end")
    }
    own = actuals.filter(ticker=TICKER).sort("period_end").to_dicts()
    target = periods[min(key for key in periods if key > (TICKER, own[-1]["period_end"]))]
    known = records(periods, actuals.to_dicts(), today)
    skills, biases = (
        {name: known.get(name, (0, 0))[at] for name in target.values} for at in (0, 1)
    )
    skilled = {name: weight * math.exp(8 * skills[name]) for name, weight in target.fresh.items()}
    means = [blend(weights, target.values) for weights in (target.robust, target.fresh, skilled)]
    history = [(math.log(row["actual"]), periods[TICKER, row["period_end"]]) for row in own]
    past = [(actual - blend(each.fresh, each.values), each.dispersion) for actual, each in history]
    return {
        "outliers": means[0] - fmean(target.values.values()),
        "freshness": means[1] - means[0],
        "skill": means[2] - means[1],
        "personal bias": -blend(skilled, biases) * target.dispersion,
        **from_surprises(past, target.dispersion),
    }


@pytest.mark.parametrize("name", PRIORS)
def test_a_signal_alone_moves_the_forecast_by_its_value(market, monkeypatch, name):
    learn, only = TrainingSet.learn, np.array([1.0 * (each == name) for each in PRIORS])
    monkeypatch.setattr(TrainingSet, "learn", lambda self: learn(self)._replace(coefficients=only))
    today = market[0]["estimate_date"].max()
    found = forecomb.forecast(*market, as_of=today, methods=["auto"], workers=1).predictions
    row = found.filter(method="auto", ticker=TICKER).row(0, named=True)
    expected = signals(*market, today)[name]
    assert abs(expected) > 1e-5
    assert math.log(row["forecast"] / row["consensus"]) == pytest.approx(expected, abs=1e-8)
