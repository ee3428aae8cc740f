"""The tables on real companies, from a folder of broker estimates."""

import tempfile
from datetime import date
from pathlib import Path

import polars as pl

import forecomb
from benchmarks.folds import (
    PERIOD,
    SERIES,
    by_measure,
    by_method,
    cells,
    folds_of,
    is_chosen,
    print_table,
    read,
    side_by_side,
)
from benchmarks.measure import command

RIVALS = ["qp", "win", "hit", "bayes", "bayes-scaled", "median"]
PAPERS_TICKERS = ["AAPL", "ADBE", "AMD", "CRM", "CSCO", "IBM", "INTC", "MSFT", "NVDA", "ORCL"]
MAIN = ["error", "summed", "hit", "win"]


def published(folder: Path) -> None:
    """Every family of methods, and SmartEstimate, against the published consensus."""
    estimates, actuals, consensus = _frames(folder)
    methods = ["auto", *RIVALS]
    folds = folds_of(estimates, actuals, consensus=consensus, methods=methods, discounts=[0.25])
    folds = _against(folds, consensus)
    auto = folds.filter(method="auto")
    smart = auto.join(read(folder, "smart_estimate"), on=PERIOD)
    rows = by_method(folds) | {
        "SmartEstimate, where there is one": smart.with_columns(forecast="smart_estimate"),
        "`auto` on those cases": smart,
    }
    side_by_side("Forecast", {label: by_measure(each) for label, each in rows.items()}, MAIN)
    print({measure: each.height for measure, each in by_measure(smart).items()}, "have one.\n")
    _calibration(folds)
    chosen = pl.col("ticker").map_elements(is_chosen, pl.Boolean)
    parts = {"All": auto, "Chosen": auto.filter(chosen), "Held out": auto.filter(~chosen)}
    side_by_side(
        "Companies", {label: by_measure(each) for label, each in parts.items()}, ["folds", *MAIN]
    )


def less_data(folder: Path) -> None:
    """auto on the held-out companies, with less to go on."""
    estimates, actuals, consensus = frames = [
        frame.filter(~pl.col("ticker").map_elements(is_chosen, pl.Boolean))
        for frame in _frames(folder)
    ]
    tickers = sorted(set(actuals["ticker"]))

    def in_groups(size: int) -> pl.DataFrame:
        groups = (tickers[at : at + size] for at in range(0, len(tickers), size))
        desks = (
            [frame.filter(pl.col("ticker").is_in(group)) for frame in frames] for group in groups
        )
        return pl.concat(
            folds_of(*desk[:2], consensus=desk[2], methods=["auto"], workers=1) for desk in desks
        )

    runs = {
        "All the held-out companies": in_groups(len(tickers)),
        "Five at a time": in_groups(5),
        "No published consensus": folds_of(estimates, actuals, methods=["auto"]),
        "No analysts": folds_of(consensus, actuals, methods=["auto"]),
    }
    autos = {label: _against(run.filter(method="auto"), consensus) for label, run in runs.items()}
    shared = pl.concat(each.select(PERIOD) for each in autos.values())
    shared = shared.group_by(PERIOD).len().filter(len=len(autos))
    rows = {
        label: by_measure(each.join(shared, on=PERIOD, how="semi")) for label, each in autos.items()
    }
    side_by_side("Loaded", rows, ["error", "hit", "win", "covered"])


def strength(folder: Path) -> None:
    """The view scoreboard_by_strength, with only the held-out companies loaded."""
    with tempfile.TemporaryDirectory() as scratch:
        database = load_companies(folder, scratch, chosen=False)
        command(scratch, "backtest", "--methods", "auto")
        board = forecomb.read_view("scoreboard_by_strength", database)
    board = board.filter(method="auto", gauge="predicted_surprise").sort("strength_from")

    def rates(rows: pl.DataFrame) -> list[str]:
        n = pl.col("n")
        count, *shares = rows.select(
            n.sum(), (pl.col("hit_rate", "beat_rate") * n).sum() / n.sum()
        ).row(0)
        return [f"{count:,}", *(f"{share:.1%}" for share in shares)]

    strongest = board.filter(pl.col("strength_from") == pl.col("strength_from").max())
    bands = {
        f"{call}, {band}": board.filter(calls_beat=beat, strength=band)
        for call, beat in (("Beat", True), ("Miss", False))
        for band in board["strength"].unique(maintain_order=True)
    } | {f"Either, {strongest['strength'][0]}": strongest}
    print_table(
        ["Call", "Revenue: folds", "hit", "always-beat", "EPS: folds", "hit", "always-beat"],
        (
            [label, *(cell for each in by_measure(rows).values() for cell in rates(each))]
            for label, rows in bands.items()
        ),
    )


def paper(folder: Path) -> None:
    """The paper's methods by the paper's rules, on those of its companies that are here."""
    frames = (read(folder, name).filter(measure="revenue") for name in ("estimates", "actuals"))
    folds = folds_of(
        *frames,
        tickers=PAPERS_TICKERS,
        methods=["auto", "qp", "win", "hit", "bayes"],
        discounts=[0],
        screen="off",
    ).filter(pl.col("period_end").is_between(date(2018, 1, 1), date(2023, 12, 31)))
    rates = folds.group_by("method", "ticker").agg(pl.col("hit", "win").mean(), pl.len())
    rates = rates.group_by("method").agg(pl.col("hit", "win").mean(), pl.col("len").sum())
    print_table(
        ["Method", "Hit", "Win", "Folds", "Error"],
        (
            [
                f"`{method}`",
                f"{hit:.1%}",
                "" if win is None else f"{win:.1%}",
                str(count),
                *cells(folds.filter(method=method), ["error"]),
            ]
            for method, hit, win, count in rates.sort("method").rows()
        ),
    )


def annual(folder: Path) -> None:
    """Fiscal years, from a company's fifth on, against our own mean."""
    frames = (
        read(folder, name).with_columns(pl.col("measure") + "-year")
        for name in ("estimates", "actuals")
    )
    folds = folds_of(*frames, methods=["auto", "median"])
    auto = folds.filter(method="auto")
    early = pl.col("period_end").rank().over(SERIES) <= 8
    chosen = pl.col("ticker").map_elements(is_chosen, pl.Boolean)
    rows = by_method(folds) | {
        "`auto`, held-out companies": auto.filter(~chosen),
        "`auto`, with 4 to 11 years": auto.filter(early),
        "`median`, with 4 to 11 years": folds.filter(method="median").filter(early),
    }
    rows = {label: by_measure(each) for label, each in rows.items()}
    side_by_side("Forecast", rows, ["folds", "error", "hit", "win", "covered"])


def load_companies(folder: Path, scratch: str, *, chosen: bool) -> Path:
    """Ingest the companies that auto was designed on, or the others. Returns the database."""
    for name in ("estimates", "actuals", "consensus"):
        rows = read(folder, name)
        rows = rows.filter(pl.col("ticker").map_elements(is_chosen, pl.Boolean) == chosen)
        rows.write_parquet(Path(scratch, f"{name}.parquet"))
        command(scratch, "ingest", f"{name}.parquet")
    return Path(scratch, "forecomb.duckdb")


def _frames(folder: Path) -> list[pl.DataFrame]:
    return [read(folder, name) for name in ("estimates", "actuals", "consensus")]


def _against(folds: pl.DataFrame, consensus: pl.DataFrame) -> pl.DataFrame:
    """The folds that have a published consensus, with that as their consensus."""
    return folds.drop("consensus").join(consensus.select(*PERIOD, "consensus"), on=PERIOD)


def _calibration(folds: pl.DataFrame) -> None:
    """A series' volatility is its mean absolute surprise over its mean absolute actual."""
    miss, size = (pl.col("actual") - pl.col("consensus")).abs(), pl.col("actual").abs()
    volatility = (miss.mean() / size.mean()).over(SERIES)
    rows = []
    for measure, each in by_measure(folds).items():
        auto = each.filter(method="auto")
        auto = auto.with_columns(third=(volatility.rank("min") - 1) * 3 // pl.len())
        thirds = [cells(auto.filter(third=third), ["covered"])[0] for third in range(3)]
        always = cells(each.filter(method="always-beat"), ["hit to the cent"])
        constant = auto["beat"].cast(pl.Float64).var(ddof=0)
        rows.append(
            [
                measure,
                *cells(auto, ["covered"]),
                *thirds,
                *cells(auto, ["Brier"]),
                f"{constant:.3f}",
                *cells(auto, ["hit to the cent"]),
                *always,
            ]
        )
    header = [
        "Covered",
        "Calmest third",
        "Middle",
        "Most volatile",
        "Brier",
        "The overall beat rate's",
    ]
    print_table(["`auto`", *header, "Hit, to the cent", "`always-beat`'s"], rows)
