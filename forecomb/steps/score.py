"""Score the predictions whose actuals are out, and rebuild the scoreboard."""

from datetime import date

import polars as pl

from forecomb import clock
from forecomb.digest import digest
from forecomb.evaluation.tables import evaluate
from forecomb.fitting.keys import settings_key
from forecomb.settings import FitSettings
from forecomb.store import scores as stored_scores
from forecomb.store.boards import with_study
from forecomb.store.database import Database
from forecomb.store.history.bases import with_basis
from forecomb.store.input_hashes import input_hashes
from forecomb.store.scoring import replace_scores
from forecomb.windows.loading import load_panel
from forecomb.windows.outcomes import final_consensus, on_another_basis


def score(database: Database, settings: FitSettings, *, only_lead: bool = False) -> None:
    """Bring the scores up to date. With nothing new, nothing is written.

    With `only_lead`, a scratch database's one lead fills the views that show the eve's.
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
            last_inputs, counts = stored_scores.state(database)
            data = input_hashes(database, today, settings.max_age).whole
            inputs = digest(settings_key(settings), data, counts)
            if inputs == last_inputs:
                return
            tables = _tables(database, today, settings, only_lead)
        replace_scores(database, inputs, tables)


def _tables(
    database: Database, today: date, settings: FitSettings, only_lead: bool
) -> dict[str, pl.DataFrame]:
    due = stored_scores.due_predictions(database, today)
    if due.is_empty():
        return {}
    scorable, unscored = _on_their_bases(_with_outcomes(database, due, today, settings))
    if only_lead:
        scorable = scorable.with_columns(lead_days=1, horizon=1)
    tables = evaluate(with_study(database, scorable)) if scorable.height else {}
    return tables | {"unscored_predictions": unscored}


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
    unscored = due["prediction_id", "reason"].drop_nulls().unique(maintain_order=True)
    return due.filter(pl.col("reason").is_null()), unscored


def _with_outcomes(
    database: Database, due: pl.DataFrame, today: date, settings: FitSettings
) -> pl.DataFrame:
    """Add the final consensus and the basis, and mark as `suspect` what stays off the boards."""
    panel = load_panel(database, today, settings, set(due["ticker"].unique()))
    due = with_basis(database, due.with_columns(final_consensus=final_consensus(panel, due)), today)
    apart = on_another_basis(panel, due, due["consensus"] * due["basis"])
    return due.with_columns(suspect=pl.col("repeated") | apart)
