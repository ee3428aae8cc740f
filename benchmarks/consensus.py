"""The tables on real companies of which only the published consensus is known."""

from pathlib import Path

import polars as pl

from benchmarks.folds import PERIOD, cells, folds_of, is_chosen, print_table, read

LEADS = (1, 30, 60)
SCORES = ["folds", "error", "hit to the cent", "win", "covered", "Brier"]
FEWEST_RELEASES = 20  # A quarter with fewer has no rank correlation worth averaging.


def monthly(folder: Path) -> None:
    """auto at each lead; then, on the companies set aside, with and without the revisions."""
    consensus, actuals = read(folder, "consensus"), read(folder, "actuals")
    rows = []
    for lead in LEADS:
        folds = folds_of(consensus, actuals, methods=["auto"], lead=lead)
        always = cells(folds.filter(method="always-beat"), ["hit to the cent"])
        rows.append([str(lead), *cells(folds.filter(method="auto"), SCORES), *always])
    print_table(["Lead in days", *SCORES, "Hit of `always-beat`"], rows)

    consensus = consensus.filter(~pl.col("ticker").map_elements(is_chosen, pl.Boolean))
    actuals = actuals.join(consensus, on="ticker", how="semi")
    last = (
        consensus.join(actuals, on=PERIOD)
        .filter(pl.col("consensus_date") < pl.col("release_date"))
        .sort("consensus_date")
        .unique(PERIOD, keep="last", maintain_order=True)
        .select(consensus.columns)
    )
    revised, unrevised = (
        folds_of(each, actuals, methods=["auto"]).filter(method="auto")
        for each in (consensus, last)
    )
    print_table(
        ["Loaded, of the companies set aside", *SCORES],
        [
            ["Every figure", *cells(revised.join(unrevised, on=PERIOD, how="semi"), SCORES)],
            ["Each period's last", *cells(unrevised.join(revised, on=PERIOD, how="semi"), SCORES)],
        ],
    )


def returns(folder: Path) -> None:
    """Whether auto's forecast, or the actual's distance from it, ranks the shares' returns."""
    earnings = read(folder, "earnings")
    folds = folds_of(earnings, methods=["auto"])
    auto = folds.filter(method="auto")
    always = cells(folds.filter(method="always-beat"), ["hit to the cent"])
    print_table(
        ["Forecast", *SCORES, "Hit of `always-beat`"], [["`auto`", *cells(auto, SCORES), *always]]
    )

    actual, consensus, forecast = pl.col("actual"), pl.col("consensus"), pl.col("forecast")
    width = pl.col("upper") - pl.col("lower")
    signals = {
        "Before: the forecast less the consensus, over the interval's width": (
            (forecast - consensus) / width
        ),
        "After: the actual less the consensus, in percent": (actual - consensus) / consensus.abs(),
        "After: the actual less the forecast, over the interval's width": pl.col(
            "surprise_vs_forecast"
        ),
    }
    releases = (
        auto.drop("release_date", strict=False)
        .join(earnings.select(*PERIOD, "release_date"), on=PERIOD)
        .join(read(folder, "returns"), on=["ticker", "release_date"])
        .filter(consensus != 0)
    )
    found = {label: rank_correlations(releases, signal) for label, signal in signals.items()}
    _, usual, ours = found.values()
    found["The third less the second"] = ours - usual
    print(f"{releases.height:,} releases, {usual.height} quarters\n")
    print_table(
        ["Signal", "Days -1 to +1", "t", "Days +2 to +10", "t"],
        (
            [label, *(cell for quarters in each for cell in _mean_and_t(quarters))]
            for label, each in found.items()
        ),
    )


def rank_correlations(releases: pl.DataFrame, signal: pl.Expr) -> pl.DataFrame:
    """The signal's Spearman correlation with `around` and `after`: a row for each quarter."""
    quarter = pl.col("release_date").dt.truncate("1q")
    return (
        releases.filter(pl.len().over(quarter) >= FEWEST_RELEASES)
        .group_by(quarter)
        .agg(**{name: pl.corr(signal, name, method="spearman") for name in ("around", "after")})
        .sort("release_date")
        .drop("release_date")
    )


def _mean_and_t(quarters: pl.Series) -> list[str]:
    values = quarters.to_numpy()
    t = values.mean() / values.std(ddof=1) * len(values) ** 0.5
    return [f"{values.mean():.3f}", f"{t:.1f}"]
