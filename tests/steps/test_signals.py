"""Each row of the signal's history is what a database that ends on its day forecasts."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import forecomb
from forecomb import ForecombError, clock, simulate
from forecomb.fitting.replayed import replayed_forecasts
from forecomb.settings import make_settings
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.steps.signals import days_between, signals
from forecomb.store.database import MemoryDatabase
from tests.clock import on_day
from tests.support import contents

PERIOD = ["ticker", "measure", "period_end"]
COLUMNS = """date ticker measure period_end expected_release consensus forecast predicted_surprise
    surprise_score p_beat lower upper status""".split()  # noqa: SIM905
SPLIT, STOP, DELISTED = date(2025, 3, 10), date(2025, 2, 3), date(2025, 6, 2)
ticker, measure, period_end = map(pl.col, PERIOD)


def awkward_market():
    """Simulated frames, each with the dates of its rows.

    SIM0001 has EPS in cents, and splits. SIM0002 has years, and is also loaded as TWIN. SIM0003
    has only a published consensus, and is delisted. SIM0004 stops reporting. SIM0005 has an actual
    in another unit, and one that never comes. SIM0006 makes losses, has estimates withdrawn, and
    changes its currency.
    """
    rng, market = np.random.default_rng(0), simulate(6, 22, seed=5, horizons=4)

    def varied(frame, value, dated):
        frame = frame.with_columns(measure=pl.lit("revenue"))
        shares = pl.when(pl.col(dated) >= SPLIT).then(3000).otherwise(1000)
        eps = frame.filter(ticker="SIM0001").with_columns(
            (pl.col(value) / shares).round(2), measure=pl.lit("eps")
        )
        losses = frame.filter(ticker="SIM0006").with_columns(
            -pl.col(value) / 997, measure=pl.lit("eps")
        )
        twin = frame.filter(ticker == "SIM0002", pl.col(dated) < date(2025, 2, 1))
        in_euros = (ticker == "SIM0006") & (period_end > date(2025, 2, 1))
        return (
            pl.concat([frame, eps, losses, twin.with_columns(ticker=pl.lit("TWIN"))])
            .remove(ticker == "SIM0004", pl.col(dated) > date(2023, 12, 1))
            .with_columns(currency=pl.when(in_euros).then(pl.lit("EUR")).otherwise(pl.lit("USD")))
        )

    slips = rng.choice([1, 10, 0.1], market.estimates.height, p=[0.98, 0.01, 0.01])
    estimates = market.estimates.with_columns(pl.col("estimate") * slips)
    estimates = varied(estimates, "estimate", "estimate_date")
    actuals = varied(market.actuals, "actual", "release_date")
    fifth = actuals.filter(ticker="SIM0005")["period_end"].sort()
    slipped = pl.when(ticker == "SIM0005", period_end == fifth[-6]).then(10).otherwise(1)
    actuals = actuals.with_columns(pl.col("actual") * slipped).remove(
        ticker == "SIM0005", period_end == fifth[-4]
    )
    consensus = (
        estimates.filter(ticker.is_in(["SIM0001", "SIM0003"]))
        .group_by(*PERIOD, "currency", consensus_date="estimate_date", maintain_order=True)
        .agg(consensus=pl.col("estimate").median())
        .gather_every(2)
    )
    years = (
        actuals.filter(ticker="SIM0002")
        .group_by("ticker", "currency", period_end.dt.year().alias("year"), maintain_order=True)
        .agg(period_end.max(), pl.col("release_date").max(), pl.col("actual").sum(), n=pl.len())
        .filter(n=4)
        .with_columns(measure=pl.lit("revenue-year"))
    )
    open_year = years.tail(1).with_columns(pl.col("period_end", "release_date").dt.offset_by("1y"))
    monthly = pl.concat([years, open_year]).join(
        pl.DataFrame({"days_before": range(10, 400, 30)}), how="cross"
    )
    year_consensus = monthly.select(
        *PERIOD,
        "currency",
        consensus_date=pl.col("release_date") - pl.duration(days="days_before"),
        consensus=pl.col("actual") * rng.lognormal(0, 0.02, monthly.height),
    )
    events = pl.DataFrame(
        [("SIM0001", "split", SPLIT, 3), ("SIM0003", "delisted", DELISTED, None)],
        ["ticker", "event", "event_date", "value"],
        orient="row",
    )
    # The vendor leaves out every other estimate that stands on STOP, for 60 days or for good.
    excluded = (
        estimates.filter(ticker="SIM0006", measure="revenue")
        .filter(period_end > date(2024, 11, 1), pl.col("estimate_date") < STOP)
        .gather_every(2)
        .select(
            TICKER="ticker",
            MEASURE=pl.lit("SAL"),
            FPI=6,
            FPEDATS="period_end",
            ESTIMATOR=pl.lit(None, pl.String),
            ANALYS="analyst",
            VALUE="estimate",
            ANNDATS="estimate_date",
            EXCDATS=STOP,
            EXCENDS=pl.when(pl.int_range(pl.len()) % 2 == 0).then(STOP + timedelta(60)),
        )
    )
    figures = [estimates.remove(ticker="SIM0003"), actuals, years.select(actuals.columns)]
    dated = pl.coalesce("estimate_date", "consensus_date", "release_date")
    return [
        (events, pl.col("event_date")),
        (pl.concat([*figures, consensus, year_consensus], how="diagonal"), dated),
        (excluded, pl.col("EXCDATS")),
    ]


def load(database, market, after=date.min, until=date.max):
    for frame, dated in market:
        if (rows := frame.filter(dated.is_between(after, until, "right"))).height:
            loaded = ingest_frame(database, "simulated", rows, make_settings({}))
            assert not [note for note in loaded.notes if note.outcome == "quarantined"]


def forecast_on(day, database, settings):
    forecast(database, settings, as_of=day)
    query = f"""SELECT $day AS date, {", ".join(COLUMNS[1:])}
        FROM open_predictions($day, replays := $replays) WHERE method = 'auto' ORDER BY ALL"""
    return database.frame(query, day=day, replays=day < clock.today())


def assert_same(found, expected):
    assert_frame_equal(found, expected, rel_tol=1e-8, abs_tol=2e-6)


@pytest.fixture(scope="module")
def awkward():
    return awkward_market()


@pytest.fixture(scope="module")
def whole(awkward, tmp_path_factory):
    database = MemoryDatabase(tmp_path_factory.mktemp("whole"))
    load(database, awkward)
    return database


@pytest.mark.slow
def test_each_row_is_what_a_database_that_ends_on_its_day_forecasts(awkward, whole, tmp_path):
    settings = make_settings({"methods": ["auto"], "workers": 1, "horizons": 1})
    days = [date(2020, 11, 2), date(2024, 6, 3), SPLIT - timedelta(1), SPLIT, DELISTED]
    rows = replayed_forecasts(whole, settings, [*days, date(2025, 12, 31)], (), None).rows
    growing, last = MemoryDatabase(tmp_path), date.min
    for day in days:
        with on_day(day):
            load(growing, awkward, last, last := day)
            assert_same(rows.filter(date=day), forecast_on(day, growing, settings))

    # The market is as awkward as it is meant to be, on the days that were compared.
    compared = rows.filter(pl.col("date").is_in(days))
    last_days = dict(compared.group_by("ticker").agg(pl.col("date").max()).rows())
    assert (last_days["SIM0003"], last_days["SIM0004"]) == (SPLIT, days[1])
    assert last_days["TWIN"] < DELISTED
    for reason in ("the same history as", "on another basis", "history is in another currency"):
        assert compared["status"].str.contains(reason).any()
    before, after = compared.filter(ticker="SIM0001", measure="eps")["consensus"][2:4]
    assert before / after == pytest.approx(3, rel=0.1)
    assert growing.rows("SELECT max((details ->> '$.parts.open')::INT) FROM predictions") == [(4,)]
    assert growing.rows("SELECT count(*) > 0 FROM known_withdrawals") == [(True,)]


@pytest.mark.slow
def test_settings_and_tickers_count_as_they_do_in_a_run(whole):
    chosen = {"max_age": 45, "screen": "off", "benchmark": "arithmetic", "window": 6}
    settings = make_settings({"methods": ["auto"], "workers": 1} | chosen)
    tickers, day = ["SIM0001", "SIM0002", "SIM0006"], date(2025, 2, 20)
    found = signals(whole, settings, since=day, until=SPLIT, tickers=tickers).rows
    expected = forecast_on(day, whole, settings).filter(ticker.is_in(tickers))
    assert_same(found.filter(date=day), expected)


@pytest.mark.slow
def test_only_todays_row_uses_a_loaded_date_of_release(market, tmp_path):
    today, settings = date(2025, 12, 31), make_settings({"methods": ["auto"], "workers": 1})
    open_period = market.estimates.filter(ticker="SIM0001").sort("period_end").tail(1)
    announced = open_period.select("ticker", "period_end", release_date=date(2026, 3, 2))
    with on_day(today):
        database = MemoryDatabase(tmp_path)
        for frame in (*market[:2], announced):
            ingest_frame(database, "simulated", frame, settings)
        rows = signals(database, settings, since=today - timedelta(1), every="day").rows
        assert_same(rows.filter(date=today), forecast_on(today, database, settings))
    estimated, loaded = rows.filter(ticker="SIM0001")["expected_release"]
    assert estimated != loaded == date(2026, 3, 2)


def test_days_are_counted_from_the_first():
    since, until = date(2024, 1, 31), date(2024, 4, 29)
    assert days_between(since, until, "month") == [since, date(2024, 2, 29), date(2024, 3, 31)]
    assert {day.weekday() for day in days_between(since, until, "week")} == {since.weekday()}
    assert len(days_between(since, until, "day")) == 90
    assert days_between(since, since, "week") == [since]


@pytest.mark.parametrize(
    ("since", "until", "every", "message"),
    [
        (date(2024, 2, 1), date(2024, 1, 1), "week", "is after the last"),
        (date(2024, 2, 1), date(2030, 1, 1), "week", "in the future"),
        (date(2024, 1, 1), date(2024, 2, 1), "weekly", 'Did you mean "week"'),
    ],
)
def test_impossible_days(since, until, every, message):
    with pytest.raises(ForecombError, match=message):
        days_between(since, until, every)


def test_the_command_writes_a_file_and_stores_nothing(desk, market):
    formula = pl.col("ticker").replace("SIM0001", "=1+1")
    desk.load(*(frame.with_columns(formula) for frame in market[:2]))
    before, days = contents(desk.db), ("--since", "2025-10-01", "--until", "2025-10-15")
    said = desk.ok("signals", *days, "--output", "out/signals.csv")
    assert "is a replay" in said and "\n0 rows rest on assumed dates" in said
    assert contents(desk.db) == before

    rows = forecomb.signals(since="2025-10-01", until="2025-10-15", db=desk.db)
    assert rows.columns == COLUMNS and rows["date"].n_unique() == 3
    assert f"{rows.height} rows, for 3 series on 3 days" in said
    written = pl.read_csv(desk.folder / "out/signals.csv", try_parse_dates=True)
    assert written.equals(rows.with_columns(ticker.replace("=1+1", "'=1+1")))

    assert ".csv or .parquet" in desk.fails("signals", *days, "--output", desk.db)
    assert "Unknown ticker" in desk.fails("signals", *days, "-o", "a.csv", "--tickers", "NONE")
    assert not (desk.folder / "a.csv").exists()


@pytest.mark.slow
def test_rows_on_assumed_dates_are_counted_and_so_are_releases_with_no_row(market):
    undated = market.actuals.filter(ticker="SIM0002").with_columns(consensus=pl.col("actual") - 5)
    inputs = [*(frame.remove(ticker="SIM0002") for frame in market[:2]), undated]
    eve = undated["release_date"][-2] - timedelta(1)
    with pytest.warns(UserWarning) as warned:
        rows = forecomb.signals(inputs, since=eve, until=eve + timedelta(125), every="month")
    assert rows.filter(ticker="SIM0002")["date"].to_list() == [eve]
    assumed, missed = (str(each.message) for each in warned)
    assert assumed.startswith(f"1 of {rows.height} rows rest on assumed dates")
    releases = market.actuals["release_date"].is_between(eve, rows["date"].max(), "right").sum()
    assert missed.startswith(f"1 of the {releases} releases")
