"""Print one table of docs/accuracy.md. Those on real data need the data set's folder."""

import argparse
from pathlib import Path

import polars as pl

import forecomb
from benchmarks import brokers, consensus, crowds
from benchmarks.folds import by_measure, by_method, folds_of, read, side_by_side
from forecomb.evaluation.significance import BETTER

SEEDS = range(100, 105)
NULL_SEEDS = range(200, 240)
SIMPLE = ["median", "trimmed-mean", "recency", "online", "inverse-variance"]
EVERY_FAMILY = {
    "methods": ["auto", "qp", "win", "hit", "bayes", "bayes-scaled", *SIMPLE],
    "discounts": [0.25],
}
LEADS, BY_LEAD = (1, 30, 75), {"methods": ["auto", "median"]}
SCORES = ["error", "hit", "win"]


def compare(runs: dict[str, pl.DataFrame]) -> None:
    """Each method's scores in each run, and then auto's calibration."""
    methods = {name: by_method(folds) for name, folds in runs.items()}
    labels = next(iter(methods.values()))
    rows = {label: {name: each[label] for name, each in methods.items()} for label in labels}
    side_by_side("Method", rows, SCORES)
    side_by_side("Method", {"`auto`": rows["`auto`"]}, ["folds", "covered", "Brier"])


def survey(folder: Path) -> None:
    frames = read(folder, "estimates"), read(folder, "actuals")
    ages = {"As tidied": 0, "Without stale estimates": 120}
    compare({name: folds_of(*frames, max_age=age, **EVERY_FAMILY) for name, age in ages.items()})


def crowd(folder: Path) -> None:
    frames = read(folder, "estimates"), read(folder, "actuals")
    compare(by_measure(folds_of(*frames, methods=["auto", "median", "trimmed-mean", "recency"])))


def markets(efficient: bool, **options: object) -> pl.DataFrame:
    """The folds of several simulated markets, each backtested apart."""
    return pl.concat(
        folds_of(*forecomb.simulate(seed=seed, efficient=efficient)[:2], **options).with_columns(
            pl.col("ticker") + f" {seed}"
        )
        for seed in SEEDS
    )


def simulated() -> None:
    compare({"Biased": markets(False, **EVERY_FAMILY), "Efficient": markets(True, **EVERY_FAMILY)})


def leads() -> None:
    """The simulated analysts hear news through the quarter, so their estimates improve."""
    _by_lead({lead: {"Simulated": markets(False, **BY_LEAD, lead=lead)} for lead in LEADS})


def crowd_leads(folder: Path) -> None:
    frames = read(folder, "estimates"), read(folder, "actuals")
    _by_lead({lead: by_measure(folds_of(*frames, **BY_LEAD, lead=lead)) for lead in LEADS})


def _by_lead(runs: dict[int, dict[str, pl.DataFrame]]) -> None:
    rows = {
        f"`{method}`, {lead}": {name: folds.filter(method=method) for name, folds in run.items()}
        for lead, run in runs.items()
        for method in BY_LEAD["methods"]
    }
    side_by_side("Method, and lead in days", rows, ["folds", "error", "hit", "covered", "Brier"])


def false_claims() -> None:
    """How often a market with nothing to find gets any verdict of an edge."""
    claims = 0
    for seed in NULL_SEEDS:
        market = forecomb.simulate(8, seed=seed, efficient=True)
        methods = ["auto", "qp", "win", *SIMPLE]
        board = forecomb.backtest(*market[:2], methods=methods, workers=1).scoreboard
        claims += BETTER in board["verdict"]
    print(f"Efficient markets with a claimed edge: {claims} of {len(NULL_SEEDS)}")


REAL = {
    "brokers": brokers.published,
    "less-data": brokers.less_data,
    "strength": brokers.strength,
    "paper": brokers.paper,
    "survey": survey,
    "crowd": crowd,
    "crowd-leads": crowd_leads,
    "monthly": consensus.monthly,
    "returns": consensus.returns,
    "annual": brokers.annual,
}
SIMULATED = {
    "simulated": simulated,
    "leads": leads,
    "false-claims": false_claims,
    "cold-start": crowds.cold_start,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=[*REAL, *SIMULATED])
    parser.add_argument("folder", type=Path, nargs="?", help="It has estimates.csv, actuals.csv...")
    arguments = parser.parse_args()
    if arguments.table in SIMULATED:
        SIMULATED[arguments.table]()
    elif arguments.folder:
        REAL[arguments.table](arguments.folder)
    else:
        parser.error(f"{arguments.table} needs the folder of its data")


if __name__ == "__main__":
    main()
