"""What a layout is, and what it makes of a table."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from forecomb.intake.formats.table import Table
from forecomb.settings import IntakeSettings


@dataclass(frozen=True)
class Reading:
    """A table with one header row, and which of its columns, by position, plays which role.

    The table is the file's own, or one that a layout has rearranged from the file's grid. Its
    cells are still as written: converting and checking them is the same for all layouts.
    """

    table: Table
    roles: dict[str, int]
    analyst_columns: list[int] = field(default_factory=list)  # In place of an `estimate` role.
    unidentified: str | None = None  # The id that stands for any analyst who is not known.
    is_events: bool = False
    # Set by a layout that is known to lack dates: the day by which all of its values were known.
    exported: date | None = None

    @property
    def has_withdrawals(self) -> bool:
        return "stop_date" in self.roles or "exclusion_date" in self.roles

    @property
    def has_estimates(self) -> bool:
        return not self.has_withdrawals and ("estimate" in self.roles or bool(self.analyst_columns))

    @property
    def has_actuals(self) -> bool:
        return not self.has_withdrawals and "actual" in self.roles

    @property
    def has_consensus(self) -> bool:
        return not self.has_withdrawals and "consensus" in self.roles


class Layout(NamedTuple):
    """`read` gives no readings for a table in another layout, and refuses a faulty one in this."""

    name: str
    read: Callable[[Table, IntakeSettings], list[Reading]]
