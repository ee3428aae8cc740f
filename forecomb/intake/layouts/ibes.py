"""I/B/E/S files: detail history, actuals, and stopped and excluded estimates."""

from forecomb.intake.formats.table import Table
from forecomb.intake.headers import header_key
from forecomb.intake.layouts import wide
from forecomb.intake.layouts.core.reading import Layout, Reading
from forecomb.intake.layouts.core.roles import complete, find_roles
from forecomb.settings import IntakeSettings


def read(table: Table, settings: IntakeSettings) -> list[Reading]:
    headers = set(map(header_key, table.header))
    if not headers & {"fpedats", "pends"}:
        return []
    roles = find_roles(table, settings)
    if "pends" in headers and "value" in roles and "actual" not in roles:
        roles["actual"] = roles.pop("value")
    pivoted = wide.analyst_columns(table, roles, settings) if settings.layout == "wide" else []
    reading = Reading(table, roles, pivoted, unidentified="0")
    if reading.has_estimates and "currency" in roles:  # The actual's may differ.
        roles["estimate_currency"] = roles.pop("currency")
    # An export mixes measures, and years with quarters.
    by_fpi = "periodicity" not in roles and (reading.has_estimates or "fpi" in roles)
    return [complete(reading, settings, ["measure", "fpi" if by_fpi else "periodicity"])]


LAYOUT = Layout("I/B/E/S", read)
