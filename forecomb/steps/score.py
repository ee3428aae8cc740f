"""Score the predictions whose actuals are out, and bring the scoreboard up to date.

Only the tickers whose data or predictions changed are scored again. A track record is summed up
again only if one of its scores changed.
"""

from datetime import date

import polars as pl

from forecomb import clock
from forecomb.digest import digest
from forecomb.evaluation import scores
from forecomb.evaluation.keys import RECORD
from forecomb.evaluation.tables import summaries
from forecomb.settings import FitSettings
from forecomb.store import scores as stored
from forecomb.store.boards import with_study
from forecomb.store.database import Database
from forecomb.store.history.bases import with_basis
from forecomb.store.scoring import Scoring, replace_scores
from forecomb.version import VERSION
from forecomb.windows.loading import load_panel
from forecomb.windows.outcomes import final_consensus, on_another_basis


def score(database: Database, settings: FitSettings, *, only_lead: bool = False) -> None:
    """Bring the scores up to date. With nothing new, nothing is written.

    With `only_lead`, a scratch database's one lead and horizon fill the views that show the eve's.
    """
    database.check()
    today = clock.today()
    # Scoring sees only these settings, so that a change to any other does not score again.
    settings = FitSettings(
        outside_consensus=settings.outside_consensus,
        max_age=settings.max_age,
        screen=settings.screen,
    )
    with database.exclusive():
        with database.read():
            hashes = stored.score_hashes(database, today, digest(VERSION, settings))
            tickers = stored.changed_tickers(database, hashes)
            if tickers is not None and not tickers:
                return
            scoring = _scoring(database, today, settings, tickers, only_lead)
        replace_scores(database, hashes, scoring)


def _scoring(
    database: Database, today: date, settings: FitSettings, tickers: stored.Tickers, only_lead: bool
) -> Scoring:
    before = stored.scored_cases(database, tickers or ())
    due, cases, tables = stored.due_predictions(database, today, tickers), before.clear(), {}
    if due.height:
        due, tables["unscored_predictions"] = _on_their_bases(
            _with_outcomes(database, due, today, settings)
        )
        cases = due.select(before.columns).cast(before.schema)
    # With nothing to compare with, every record counts as changed.
    changed = pl.concat([before, cases]).unique(keep="none") if tickers else cases
    records = changed.select(RECORD).unique()
    if cases.height:
        tables["scores"] = _scored(database, cases, only_lead).select(scores.COLUMNS)
    sums = []
    for some in stored.batches(database, records):
        whole = cases.join(some, on=RECORD, how="semi")
        if tickers:
            whole = pl.concat([whole, stored.other_cases(database, tickers, some)])
        if whole.height:
            sums.append(summaries(_scored(database, whole, only_lead)))
    for name in sums[0] if sums else ():
        tables[name] = pl.concat(each[name] for each in sums)
    return Scoring(tickers, records, tables)


def _scored(database: Database, cases: pl.DataFrame, only_lead: bool) -> pl.DataFrame:
    scored = scores.score(with_study(database, cases.sort("prediction_id", "lead_days")))
    return scored.with_columns(lead_days=1, horizon=1) if only_lead else scored


def _on_their_bases(due: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Those that can be scored, with outcomes on their own basis; and why the others cannot."""
    basis = pl.col("basis")
    reason = (
        pl.when("too_late")
        .then(pl.lit("made after a release whose actual was since taken back"))
        .when(pl.col("in_other_currency") & (basis == 1))
        .then(pl.lit("made in another currency than the actual"))
        .when(basis.is_null())
        .then(pl.lit("made on a basis that the data no longer has"))
    )
    due = due.with_columns(pl.col("actual", "final_consensus") / basis, reason=reason)
    unscored = due.select("prediction_id", "reason", known_as="ticker").drop_nulls()
    return due.filter(pl.col("reason").is_null()), unscored.unique(maintain_order=True)


def _with_outcomes(
    database: Database, due: pl.DataFrame, today: date, settings: FitSettings
) -> pl.DataFrame:
    """Add the final consensus and the basis, and mark as `suspect` what stays off the boards."""
    panel = load_panel(database, today, settings, set(due["ticker"].unique()))
    due = with_basis(database, due.with_columns(final_consensus=final_consensus(panel, due)), today)
    apart = on_another_basis(panel, due, due["consensus"] * due["basis"])
    return due.with_columns(suspect=pl.col("repeated") | apart)
