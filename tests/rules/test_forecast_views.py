"""Every view of forecasts and scores against every filter.

`PLAN` lists by hand the predictions that a short history of runs must store. `VIEWS` says, for each
view and filter, which of them the view keeps and whether it tells them apart.
"""

from collections import Counter
from itertools import product
from typing import NamedTuple

import pytest

from tests.clock import on_day
from tests.rules import support as rows
from tests.rules.support import Store, day, in_order
from tests.rules.test_input_views import VIEWS as INPUT_VIEWS

QUARTERS = ["2025-03-31", "2025-06-30", "2025-09-30", "2025-12-31", "2026-03-31", "2026-06-30"]
QUARTERS += ["2026-09-30", "2026-12-31"]
*_, JUNE, SEPTEMBER, DECEMBER = QUARTERS
FIRST_DAY, SECOND_DAY, TODAY = "2026-09-20", "2026-10-25", "2026-12-24"
SERIES = {  # Each has this consensus to beat.
    ("BOTH", "eps"): "published",
    ("BOTH", "revenue"): "mean",
    ("MEAN", "eps"): "mean",
    ("SLIP", "revenue"): "published",  # September's actual is ten times too large.
    ("GONE", "revenue"): "mean",  # Its loads are retracted after the last run.
}
ANALYSTS = {"ann": 0.98, "bob": 1.0, "cai": 1.02, "dee": 1.01}
WINDOW, OTHER_WINDOW = 3, 4
METHODS = ["auto", "bayes"]  # bayes is taken off the board. The yardsticks are not looked at.


def released(quarter):
    return day(quarter, 28)


def history(series):
    """Each row of a simulated series, with its date."""
    size = 10 + list(SERIES).index(series)
    for at, quarter in enumerate(QUARTERS):
        period, dated, level = (*series, quarter), day(quarter, -50), size * (1 + at / 50)
        for who, (analyst, multiple) in enumerate(ANALYSTS.items()):
            noise = (at + who) % 3 / 200
            if who != at % 4:  # Gaps, for bayes to fill.
                yield dated, rows.estimate(period, analyst, level * (multiple + noise), dated)
        if SERIES[series] == "published":
            yield dated, rows.consensus(period, level * 1.01, dated)
        actual = level * (1.03 if at % 3 else 0.99)
        if quarter == SEPTEMBER:
            yield day(SECOND_DAY), rows.estimate(period, "ann", level * 1.015, SECOND_DAY)
            actual *= 10 if series[0] == "SLIP" else 1
        yield released(quarter), rows.actual(period, actual, released(quarter))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    settings = {"window": WINDOW, "methods": METHODS, "coverage": 0.5, "draws": 100}
    store = Store(tmp_path_factory.mktemp("views"), **settings)
    since, wrong_loads = "2000-01-01", []
    for today in (FIRST_DAY, SECOND_DAY, TODAY):
        new = [r for s in SERIES for dated, r in history(s) if since < str(dated) <= today]
        with on_day(day(today)):
            store.load(row for row in new if row["ticker"] != "GONE")
            wrong_loads += store.load(row for row in new if row["ticker"] == "GONE")
            store.forecast()
        since = today
    with on_day(day(TODAY)):
        store.forecast(day("2026-07-20"))
        store.forecast(day("2026-12-01"))
        store.backtest(window=OTHER_WINDOW)
        store.backtest()
        store.backtest(30)
        store.backtest(window=OTHER_WINDOW, methods=["bayes"])
        store.take_off("bayes")
        store.retract(wrong_loads)
        store.score()
    return store


class Prediction(NamedTuple):
    run: str
    lead: int  # How long before the release it is scored. A live one may be scored at several.
    ticker: str
    measure: str
    period_end: str
    as_of: str
    method: str
    consensus: str
    state: str
    retracted: bool
    suspect: bool
    off_board: bool

    @property
    def year(self):
        return released(self.period_end).year


STANDS, SUPERSEDED = "stands", "superseded by a later backtest"
REPLACED, HIDDEN = "replaced by a later live one", "a replay of what has a live forecast"


def predictions(run, quarter, as_of, leads, state=STANDS, methods=METHODS):
    """One run's predictions of a quarter: each a list, with an entry for each lead that it has."""
    for ((ticker, measure), consensus), method in product(SERIES.items(), methods):
        what = (ticker, measure, quarter, str(as_of), method, consensus, state)
        flags = (ticker == "GONE", (ticker, quarter) == ("SLIP", SEPTEMBER), method == "bayes")
        yield [Prediction(run, lead, *what, *flags) for lead in leads]


def folds(run, lead, window, state=STANDS, methods=METHODS):
    for quarter in QUARTERS[window:-1]:
        as_of = day(released(quarter), -lead)
        yield from predictions(run, quarter, as_of, [lead], state, methods)


OPEN = 0  # In place of a lead, until the release.
PLAN = [
    *predictions("live", SEPTEMBER, FIRST_DAY, [7, 30], REPLACED),  # 38 days before the release
    *predictions("live", SEPTEMBER, SECOND_DAY, [1]),  # 3 days before
    *predictions("live", DECEMBER, TODAY, [OPEN]),
    *predictions("replay", JUNE, "2026-07-20", [1, 7]),  # 8 days before
    *predictions("replay", DECEMBER, "2026-12-01", [OPEN], HIDDEN),
    *folds("backtest", 1, OTHER_WINDOW, SUPERSEDED),
    *folds("backtest", 1, WINDOW),
    *folds("backtest", 30, WINDOW),
    *folds("trial", 1, OTHER_WINDOW, methods=["bayes"]),
]


class Keeps(NamedTuple):
    """The values of each filter that a view keeps. None has a default, so each view must say."""

    run: set
    lead: set
    state: set
    retracted: set
    suspect: set
    off_board: set


RUNS, LIVE = {"live", "replay", "backtest"}, {"live", "replay"}
ALL_RUNS = RUNS | {"trial"}
ANY_LEAD, IN_FORCE = {OPEN, 1, 7, 30}, {STANDS, REPLACED, HIDDEN}
NO, YES, BOTH = {False}, {True}, {False, True}

# fmt: off
#                 run           lead        state                    retracted  suspect  off_board
STORED    = Keeps(ALL_RUNS,     ANY_LEAD,   IN_FORCE | {SUPERSEDED}, BOTH,      BOTH,    BOTH)
SPANS     = Keeps(ALL_RUNS,     ANY_LEAD,   IN_FORCE,                BOTH,      BOTH,    BOTH)
ANY_LIVE  = Keeps(LIVE,         ANY_LEAD,   IN_FORCE,                BOTH,      BOTH,    BOTH)
EVE_FOLDS = Keeps({"backtest"}, {1},        IN_FORCE,                BOTH,      BOTH,    BOTH)
LATEST    = Keeps(LIVE,         ANY_LEAD,   {STANDS},                NO,        BOTH,    BOTH)
UPCOMING  = Keeps({"live"},     {OPEN},     {STANDS},                NO,        BOTH,    BOTH)
SCORED    = Keeps(RUNS,         {1},        IN_FORCE,                NO,        BOTH,    BOTH)
LEFT_OFF  = Keeps(ALL_RUNS,     {1},        IN_FORCE,                NO,        YES,     BOTH)
ALL_CASES = Keeps(RUNS,         {1},        IN_FORCE,                NO,        NO,      BOTH)
BOARD     = Keeps(RUNS,         {1},        IN_FORCE,                NO,        NO,      NO)
BY_LEAD   = Keeps(RUNS,         {1, 7, 30}, IN_FORCE,                NO,        NO,      NO)
TRIAL     = Keeps({"trial"},    {1},        IN_FORCE,                NO,        NO,      BOTH)
# fmt: on


class View(NamedTuple):
    keeps: list  # It keeps what any of these does.
    apart: str  # The fields of a Prediction that it tells apart. It pools the others.
    source: str  # A query of it with `n`, the number of predictions in a row.
    methods: tuple = tuple(METHODS)  # Those that it can have.


EACH = "run ticker measure period_end as_of method consensus"
AUTO, BAYES = ("auto",), ("bayes",)
ROWS = "SELECT * FROM {view}"
# A row for each prediction, or several. They are described by the stored prediction.
PREDICTIONS = "SELECT p.*, 1 AS n FROM {view} JOIN predictions AS p USING (prediction_id)"
PARTS = "SELECT *, 1 AS n FROM predictions SEMI JOIN {view} USING (prediction_id)"
OF_RUNS = "SELECT *, 1 AS n FROM predictions SEMI JOIN {view} USING (run_id, ticker, measure)"
BINS = "SELECT mode, replay, method, sum(n)::INTEGER AS n FROM {view} GROUP BY ALL"
BINS_BY_MEASURE = BINS.replace("method,", "method, measure,")

VIEWS = {
    "predictions": View([STORED], EACH, PREDICTIONS),
    "predictions_by_horizon": View([STORED], EACH, PREDICTIONS),
    "weights_by_horizon": View([STORED], EACH, PARTS, BAYES),
    "weights": View([STORED], EACH, PARTS, BAYES),
    "imputations": View([STORED], EACH, PARTS, BAYES),
    "prediction_spans": View([SPANS], EACH, PREDICTIONS),
    "posteriors": View([ANY_LIVE, EVE_FOLDS], EACH, PREDICTIONS, BAYES),
    "target_estimates": View([ANY_LIVE], EACH, OF_RUNS),
    "estimates_by_horizon": View([ANY_LIVE], EACH, OF_RUNS),
    "latest_predictions": View([LATEST], EACH, PREDICTIONS),
    "latest_weights": View([LATEST], EACH, PARTS, BAYES),
    "upcoming_forecasts": View([UPCOMING], EACH, PREDICTIONS, AUTO),
    "forecasts_ahead": View([UPCOMING], EACH, PREDICTIONS, AUTO),
    "scored_predictions": View([SCORED], EACH, PREDICTIONS),
    "scored_by_horizon": View([SCORED], EACH, PREDICTIONS),
    # It counts periods, and bayes has one prediction of each in every run.
    "left_off_board": View([LEFT_OFF], "run", "SELECT *, 'bayes' AS method FROM {view}", BAYES),
    "scoreboard": View([BOARD], "run method", ROWS),
    "scoreboard_all_cases": View([ALL_CASES], "run method", ROWS),
    "scoreboard_by_measure": View([BOARD], "run method measure", ROWS),
    "scoreboard_by_lead": View([BY_LEAD], "run method measure lead", ROWS),
    "scoreboard_by_horizon": View([BY_LEAD], "run method measure lead", ROWS),
    "scoreboard_by_consensus": View([BOARD, TRIAL], "run method measure consensus", ROWS),
    "scoreboard_by_ticker": View([BOARD], "run method ticker measure", ROWS),
    "paper_tables": View(
        [BOARD],
        "run method ticker measure",
        """SELECT * FROM {view} LEFT JOIN scoreboard_by_ticker
        USING (mode, replay, ticker, measure, method, hit_rate) WHERE NOT mean_of_tickers""",
    ),
    "scoreboard_by_year": View([ALL_CASES], "run method year", ROWS),
    "hit_rate_by_size": View([ALL_CASES], "run method", BINS),
    "calibration": View([ALL_CASES], "run method", BINS),
    "scoreboard_by_measure_and_year": View([ALL_CASES], "run method measure year", ROWS),
    "hit_rate_by_measure_and_size": View([ALL_CASES], "run method measure", BINS_BY_MEASURE),
    "calibration_by_measure": View([ALL_CASES], "run method measure", BINS_BY_MEASURE),
    "scoreboard_by_strength": View(
        [ALL_CASES],
        "run method measure",
        BINS_BY_MEASURE.format(view="(FROM {view} WHERE gauge = 'probability')"),
    ),
}


def planned(view):
    """Each row that the view must have, with its number of predictions."""
    counts = Counter()
    for at_each_lead in PLAN:
        kept = [
            prediction
            for prediction in at_each_lead
            if prediction.method in view.methods and any(passes(prediction, k) for k in view.keeps)
        ]
        counts.update({tuple(getattr(p, name) for name in view.apart.split()) for p in kept})
    if view.apart == EACH:
        return in_order((*key, 1) for key in counts.elements())
    return in_order((*key, n) for key, n in counts.items())


def passes(prediction, keeps):
    return all(getattr(prediction, name) in values for name, values in keeps._asdict().items())


def shown(store, name):
    """The same from the view itself."""
    view = VIEWS[name]
    with on_day(day(TODAY)):
        found = store.view(f"({view.source.format(view=name)})")
    looked_at = view.methods if view.source == PARTS else METHODS  # auto may have weights too.
    for row in found:
        kind = row.get("against") or row.get("benchmark")
        row["consensus"] = "published" if kind == "published" else "mean"
        row["run"] = "replay" if row["replay"] else row["mode"]
        row["lead"] = row.get("lead_days")
    names = [*view.apart.split(), "n"]
    return in_order(
        tuple(row[name] for name in names) for row in found if row["method"] in looked_at
    )


@pytest.mark.parametrize("name", VIEWS)
def test_a_view_keeps_and_tells_apart_what_it_should(store, name):
    assert shown(store, name) == planned(VIEWS[name]) != []


def test_a_method_that_is_taken_off_is_listed(store):
    assert store.view("methods_off_board") == [{"method": "bayes"}]


def test_every_view_is_in_a_table(store):
    # These keep what is retracted, and have their own tests.
    logs = {"methods_off_board", "source_pulls", "mutes"}
    assert store.view_names() == {*VIEWS, *INPUT_VIEWS, *logs}


def test_every_column_that_could_filter_a_view_is_one_that_it_is_told_apart_by(store):
    fields = {"mode": "run", "replay": "run", "lead_days": "lead", "ticker": "ticker"}
    fields |= {"measure": "measure", "year": "year", "method": "method"}
    summaries = {name: view for name, view in VIEWS.items() if view.apart != EACH}
    for row in store.view("duckdb_columns()"):
        view, field = summaries.get(row["table_name"]), fields.get(row["column_name"])
        if view and field:
            assert field in view.apart.split(), row["table_name"]


@pytest.mark.parametrize("name", Keeps._fields)
def test_the_plan_has_every_value_of_a_filter(name):
    values = {getattr(prediction, name) for each in PLAN for prediction in each}
    assert values == getattr(STORED, name)


@pytest.mark.parametrize("on", ["2026-07-20", "2026-10-24", SECOND_DAY, "2026-12-01", TODAY])
def test_the_predictions_that_stand_on_a_day_are_those_whose_span_has_it(store, on):
    spanning = f"""(SELECT * EXCLUDE (replaced_on) FROM spans_by_horizon()
        WHERE as_of <= DATE '{on}' AND DATE '{on}' < replaced_on)"""
    standing = store.view(f"standing_by_horizon(DATE '{on}')")
    assert in_order(standing) == in_order(store.view(spanning)) != []
