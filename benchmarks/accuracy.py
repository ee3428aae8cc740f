"""Every method out of sample: on simulated markets and, given its folder, on the real survey."""

import argparse
from pathlib import Path

import polars as pl

import forecomb
from forecomb.evaluation.significance import BETTER
from forecomb.reporting.sheet import decimal, method_name, percent

SEEDS = range(100, 105)
NULL_SEEDS = range(200, 240)
RATES = ["hit_rate", "win_rate", "mae_ratio", "brier", "trailing_brier", "interval_coverage"]


def mean_of(scoreboards: pl.DataFrame) -> pl.DataFrame:
    return scoreboards.group_by("method", "discount").agg(pl.col(RATES).mean())


def simulated(efficient: bool) -> pl.DataFrame:
    markets = (forecomb.simulate(seed=seed, efficient=efficient) for seed in SEEDS)
    return pl.concat(forecomb.backtest(*market[:2]).scoreboard for market in markets)


def print_table(results: dict[str, pl.DataFrame]) -> None:
    print("| Method |", " | ".join(f"{name}: hit | win | MAE" for name in results), "|")
    means = [
        {method_name(row): row for row in mean_of(each).to_dicts()} for each in results.values()
    ]
    for method in sorted(means[0], key=lambda name: (name != "auto", name)):
        cells = [
            f"{percent(row['hit_rate'])} | {percent(row['win_rate'])} | {decimal(row['mae_ratio'])}"
            for row in (mean[method] for mean in means)
        ]
        print(f"| `{method}` |", " | ".join(cells), "|")
    for name, each in results.items():
        print(
            name,
            each.filter(pl.col("method").is_in(["auto", "bayes-scaled", "bayes"])).select(
                "method", *RATES
            ),
        )


def false_claims() -> None:
    """How often a market with nothing to find gets any verdict of an edge."""
    quick = ["auto", "qp", "win", "median", "trimmed-mean", "recency", "online", "inverse-variance"]
    claims = 0
    for seed in NULL_SEEDS:
        market = forecomb.simulate(8, seed=seed, efficient=True)
        claims += BETTER in forecomb.backtest(*market[:2], methods=quick).scoreboard["verdict"]
    print(f"Efficient markets with a claimed edge: {claims} of {len(NULL_SEEDS)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--survey", type=Path, help="A folder with estimates.csv and actuals.csv.")
    folder = parser.parse_args().survey
    results = {}
    if folder:
        frames = (pl.read_csv(folder / f"{name}.csv") for name in ("estimates", "actuals"))
        survey = forecomb.backtest(*frames)
        results["Survey"] = survey.scoreboard_by_ticker
        print(survey.scoreboard.filter(method="auto").select(*RATES, "p_value", "p_adjusted"))
    results |= {"Biased": simulated(False), "Efficient": simulated(True)}
    print_table(results)
    false_claims()


if __name__ == "__main__":
    with pl.Config(tbl_rows=50, tbl_cols=20, tbl_width_chars=160, float_precision=3):
        main()
