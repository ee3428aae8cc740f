"""The kinds of input row, and what makes two rows versions of one fact."""

from typing import NamedTuple


class Kind(NamedTuple):
    """A table of input. Rows of one period with the same `key` are versions of one fact."""

    key: tuple[str, ...]
    value: str = "NULL"
    day: str = "NULL"
    also: tuple[str, ...] = ()  # Other columns that resolving looks at.
    periodic: bool = True  # Otherwise a row is about a whole company.


KINDS = {
    "estimates": Kind(
        ("analyst", "estimate_date", "estimate_time"),
        "estimate",
        "estimate_date",
        ("analyst", "activated_at", "date_assumed"),
    ),
    "actuals": Kind(("release_date",), "actual", "release_date", ("date_assumed",)),
    "consensus": Kind(("consensus_date",), "consensus", "consensus_date", ("date_assumed",)),
    "withdrawals": Kind(
        ("analyst", "broker", "estimate", "estimate_date", "withdrawn_from"),
        "estimate",
        "coalesce(estimate_date, withdrawn_from)",
    ),
    "expected_releases": Kind(()),
    "events": Kind(("event", "event_date"), "ratio", "event_date", ("event", "new_ticker"), False),
    "companies": Kind((), periodic=False),
}
FIGURES = ["estimates", "actuals", "consensus"]  # Their values show a series' basis.

ROW = ["kind", "load_id", "position"]
SERIES = ["known_as", "measure"]
FACT = ["kind", *SERIES, "period", "key"]
