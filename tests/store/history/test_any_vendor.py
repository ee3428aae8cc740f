"""One simulated history, sent by several vendors in any order, gives what one clean load does.

A load costs about the same for one company as for fifty. So a seed has many companies, each
covered by its own few vendors, and each is a case of its own.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import pytest

from forecomb.store import loads
from tests.clock import TODAY
from tests.store.history.true_history import company
from tests.store.history.vendor_files import ANOTHER, CLEAN, VENDORS, Row

SEEDS = (1, 4, 12)
COMPANIES = 100
VENDORS_A_SEED = 6
TICKER = "regexp_replace(ticker, '[-/]', '.')"  # Under any vendor's spelling.
ANNOUNCED = "announced_releases ANTI JOIN first_actuals USING (ticker, period_end)"
FALSE_ALARMS = ("restated", "corrected", "disagree", "two bases", "rebased", "quarantined:")


@dataclass
class File:
    name: str  # Of its vendor.
    rows: list[Row]
    day: date = TODAY  # When it was downloaded.
    is_daily: bool = False

    @property
    def vendor(self):
        return VENDORS[self.name]

    @property
    def text(self):
        return self.vendor.text(self.rows, self.day)


def right_files(rng, companies):
    """A file from each of a few vendors, but one for each day from the first; and an older one."""
    daily, *others = names = rng.sample(sorted(VENDORS), VENDORS_A_SEED)
    covered = defaultdict(list)
    for quarters in companies:
        own = rng.sample(names, rng.randint(1, 3))
        # These two share no figure that could show the rounding: see test_placing.py.
        for name in own[:1] if {*own} == {"a copy of Finnhub's", "tidy estimates"} else own:
            covered[name].append(quarters)
    files = daily_files(rng, daily, covered[daily])
    depths = {
        name: [latest(own, rng.choice([3, 5, 9, 99])) for own in covered[name]] for name in others
    }
    files += [download(rng, name, depths[name], TODAY) for name in others]
    with_open_consensus = [
        name for name in others if VENDORS[name].shows_open and VENDORS[name].shows("eps_mean")
    ]
    for name in with_open_consensus[:1]:
        deep = [own for own in depths[name] if len(own) > 4]
        files.append(download(rng, name, deep, TODAY - timedelta(rng.randint(95, 150))))
    return [file for file in files if file.rows]


def latest(quarters, depth):
    """With one more if they would begin with two releases close together.

    Dates alone cannot tell those from one release and its correction: see test_placing.py.
    """
    first, second, *_ = quarters[-depth:]
    return quarters[-depth - ((second.release - first.release).days < 20) :]


def download(rng, name, companies, day):
    return File(name, [row for own in companies for row in VENDORS[name].rows(rng, own, day)], day)


def daily_files(rng, name, companies):
    """Files with one row for each company. A day's release does not lack its date."""
    days = defaultdict(list)
    for quarters in companies:
        for ago, row in enumerate(reversed(VENDORS[name].rows(rng, latest(quarters, 3)))):
            release = row.quarter.release if VENDORS[name].shows("release") else None
            days[ago].append(replace(row, release=release))
    return [File(name, days[ago], is_daily=True) for ago in sorted(days, reverse=True)]


def wrong_file(rng, right):
    """Each company has wrong values, wrong ends or wrong release dates."""

    def values(row):
        return replace(row, actual={each: round(1.3 * at, 2) for each, at in row.actual.items()})

    def ends(row):
        old, by = row.quarter, timedelta(days)
        return replace(
            row,
            quarter=replace(old, end=old.end - by, month_end=old.month_end - by, year=old.year - 1),
        )

    def releases(row):
        return replace(row, release=row.release and row.release + timedelta(days))

    days, slips = rng.choice([3, 18, 31]), defaultdict(lambda: rng.choice([values, ends, releases]))
    return replace(right, rows=[slips[row.quarter.ticker](row) for row in right.rows])


def send(store, rng, files, days_in_order):
    """Load the files in any order, one of them twice, and a wrong one that is later retracted.

    Returns what the loads said while the wrong one did not stand.
    """
    order = rng.sample(files, len(files))
    if days_in_order:
        days = (file for file in files if file.is_daily)
        order = [next(days) if file.is_daily else file for file in order]
    first = rng.randrange(len(order))
    again = replace(order[first], rows=order[first].rows[::-1])
    order.insert(rng.randint(first + 1, len(order)), again)
    if rng.random() < 0.5:
        order.sort(key=lambda file: file.day < TODAY)
    start = rng.randrange(len(order))
    stop = start + rng.randint(0, 2)
    said = store.load(*(file.text for file in order[:start]))
    store.load(wrong_file(rng, rng.choice(files)).text, max_bad_share=1)
    wrong = store.one("SELECT max(load_id) FROM loads")
    store.load(*(file.text for file in order[start:stop]))
    loads.retract(store.database, wrong, "wrong")
    return said + "\n" + store.load(*(file.text for file in order[stop:]))


@dataclass
class Known:
    """What the right files add up to, for one quarter."""

    release: date | None = None  # As given beside an actual, or as announced.
    passed: date | None = None  # As given beside no actual.
    actuals: set[str] = field(default_factory=set)  # The measures that have one.
    consensus: set[str] = field(default_factory=set)
    estimated: bool = False
    ends: list[tuple[date, bool, date]] = field(default_factory=list)


def add_up(files):
    """Each company's quarters, in order, with what is known of them."""
    known = defaultdict(Known)
    for file in files:
        has_analysts = file.vendor.shows("analyst")
        for row in file.rows:
            quarter, own = row.quarter, known[row.quarter]
            is_announced = quarter.release > TODAY and file.day == TODAY and not has_analysts
            if row.release and (row.actual or is_announced):
                own.release = row.release
            elif row.release and quarter.release < file.day:
                own.passed = row.release
            own.actuals |= row.actual.keys()
            own.consensus |= row.consensus.keys()
            own.estimated |= has_analysts
            if end := file.vendor.stated_end(quarter):
                dated = quarter.estimate_date if has_analysts else row.actual and row.release
                own.ends.append((dated or date.max, end != quarter.end, end))
    companies = defaultdict(dict)
    for quarter in sorted(known, key=lambda each: each.end):
        companies[quarter.ticker][quarter] = known[quarter]
    return companies


def true_facts(quarters):
    """A company's rows, as `stored_facts` gives them.

    Where vendors state both the week's end and the month's, that of the earliest dated row stands.
    Where none of its vendors states any end, the ends are not known.
    """
    has_ends = any(known.ends for known in quarters.values())
    facts = []
    for quarter, known in quarters.items():
        end = min(known.ends)[-1] if known.ends else quarter.month_end if has_ends else None
        actuals = {each: quarter.actual[each] for each in known.actuals}
        consensus = {each: quarter.consensus[each] for each in known.consensus}
        facts.append((end, known.release, actuals, consensus))
    return facts


def stored_facts(store):
    """Each company's periods in order: the end, the stated release, the actuals and consensus."""

    def select(columns, source):
        return store.database.rows(f"SELECT {TICKER}, period_end, {columns} FROM {source}")

    periods = {row[:2] for row in select("analyst", "current_estimates")}
    releases = {row[:2]: row[2] for row in select("release_date", ANNOUNCED)}
    releases |= {
        row[:2]: row[2] for row in select("release_date", "releases WHERE NOT date_assumed")
    }
    actuals, consensus = defaultdict(dict), defaultdict(dict)
    for ticker, end, measure, value in select("measure, actual", "first_actuals"):
        actuals[ticker, end][measure] = value
    for ticker, end, measure, value in select("measure, consensus", "current_consensus"):
        consensus[ticker, end][measure] = value
    companies = defaultdict(list)
    for key in sorted({*periods, *releases, *actuals, *consensus}):
        companies[key[0]].append((key[1], releases.get(key), actuals[key], consensus[key]))
    return companies


def differences(store, files):
    """The companies whose facts are wrong, with the true ones and the stored ones."""
    stored, wrong = stored_facts(store), {}
    for ticker, quarters in add_up(files).items():
        true, found = true_facts(quarters), stored.pop(ticker, [])
        if true[0][0] is None:
            found = [(None, *rest) for _, *rest in found]
        if found != true:
            wrong[ticker] = true, found
    return wrong | stored


def forecasts(store):
    store.forecast(methods=["auto"], workers=1)
    rows = store.sql(
        f"""SELECT {TICKER}, measure, period_end, status, consensus, forecast, p_beat, lower, upper,
            expected_release
        FROM upcoming_forecasts"""
    )
    return {row[:3]: row[3:] for row in rows}


def load_cleanly(store, files):
    """Start again with the true figures, under the periods that are stored."""
    stored, figures, estimates = stored_facts(store), [], []
    for ticker, quarters in add_up(files).items():
        true = zip(quarters.items(), stored[ticker], true_facts(quarters), strict=True)
        for (quarter, known), (end, *_), (_, release, actuals, consensus) in true:
            release = release if actuals else release or known.passed
            row = Row(replace(quarter, end=end), release, actuals, consensus)
            figures += [row] if actuals or consensus else []
            estimates += [row] if known.estimated else []
    store.clear()
    for vendor, rows in ((VENDORS["tidy estimates"], estimates), (CLEAN, figures)):
        if rows:
            store.load(vendor.text(rows))


def simulate(seed, companies):
    rng = random.Random(seed)
    return rng, right_files(rng, [company(rng, number) for number in range(companies)])


def test_the_seeds_meet_every_vendor():
    assert {file.name for seed in SEEDS for file in simulate(seed, COMPANIES)[1]} == {*VENDORS}


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_any_vendors_in_any_order_give_the_true_facts_and_raise_no_alarm(store, seed):
    rng, files = simulate(seed, COMPANIES)
    said = send(store, rng, files, days_in_order=True)
    assert differences(store, files) == {}
    assert [line for line in said.splitlines() if any(word in line for word in FALSE_ALARMS)] == []
    assert store.sql("FROM doubts") == []


@pytest.mark.slow
def test_the_forecasts_are_those_of_one_clean_load(store):
    rng, files = simulate(seed=2, companies=30)
    send(store, rng, files, days_in_order=False)
    assert differences(store, files) == {}
    found = forecasts(store)
    load_cleanly(store, files)
    clean = forecasts(store)
    assert len(clean) >= 12
    assert found == {key: pytest.approx(row) for key, row in clean.items()}


@pytest.mark.slow
def test_vendors_that_truly_disagree_are_shown_as_such(store):
    rng, files = simulate(SEEDS[0], COMPANIES)
    store.load(*(file.text for file in files))
    disputed, rows = set(), []
    for ticker, quarters in add_up(files).items():
        released = [each for each, known in quarters.items() if known.actuals and known.release]
        if released:
            quarter = rng.choice(released)
            actual = round(1.2 * quarter.actual["eps"] + 0.02, 2)
            rows.append(Row(quarter, quarter.release, {"eps": actual}, {}))
            disputed.add(ticker)
    said = store.load(ANOTHER.text(rows))
    assert "warning: vendors disagree on an actual" in said
    assert "restated" not in said and "corrected" not in said
    assert set(store.sql(f"SELECT {TICKER}, reason[:29] FROM doubts")) == {
        (ticker, "vendors disagree on an actual") for ticker in disputed
    }
