"""Which column plays which role, and so what a table holds."""

from dataclasses import dataclass

from forecomb.errors import RefusedFileError, listed
from forecomb.intake import wide
from forecomb.intake.headers import header_key, mappings, meaning, same_header
from forecomb.intake.table import Table
from forecomb.settings import IntakeSettings

_SUPPLIED_BY = {
    "ticker": "--ticker NAME",
    "period_end": "--period-end DATE",
    "measure": "--measure NAME",
    "estimate_date": "--estimate-date DATE (or days after the period's end, such as +10)",
    "release_date": "--release-date DATE (or days after the period's end, such as +30)",
}


@dataclass(frozen=True)
class Layout:
    """Columns by position. A wide table has `analyst_columns`, and no `estimate` role."""

    roles: dict[str, int]
    analyst_columns: list[int]
    ibes: bool

    @property
    def has_withdrawals(self) -> bool:
        return "stop_date" in self.roles or "exclusion_date" in self.roles

    @property
    def has_estimates(self) -> bool:
        return not self.has_withdrawals and ("estimate" in self.roles or bool(self.analyst_columns))

    @property
    def has_actuals(self) -> bool:
        return not self.has_withdrawals and "actual" in self.roles


def find_layout(table: Table, settings: IntakeSettings) -> Layout:
    kept = [
        column
        for column, header in enumerate(table.header)
        if not any(same_header(header, ignored) for ignored in settings.ignore_columns)
    ]
    roles = _roles(table, kept, settings)
    headers = {header_key(header) for header in table.header}
    ibes = bool(headers & {"fpedats", "pends"})
    by_analyst = "analyst" in roles or "broker" in roles
    if "value" in roles:
        if by_analyst and "estimate" not in roles:
            roles["estimate"] = roles.pop("value")
        elif "actual" not in roles and ("release_date" in roles or "pends" in headers):
            roles["actual"] = roles.pop("value")

    analyst_columns = []
    could_be_wide = not (ibes or by_analyst or "estimate" in roles or "value" in roles)
    if settings.layout == "wide" or (settings.layout == "auto" and could_be_wide):
        _require(table, roles, ["ticker", "period_end"], settings)
        others = [column for column in kept if not meaning(table.header[column], settings)]
        analyst_columns = wide.analyst_columns(table, others, roles, settings)

    of_estimate = bool(analyst_columns) or by_analyst or "estimate" in roles
    owner = "estimate" if of_estimate and "estimate_date" not in roles else "release"
    if "date" in roles:
        roles.setdefault(f"{owner}_date", roles.pop("date"))
    if "time" in roles:
        roles.setdefault("estimate_time" if of_estimate else "release_time", roles.pop("time"))
    layout = Layout(roles, analyst_columns, ibes)
    _require(table, roles, _needed(layout), settings)
    return layout


def _roles(table: Table, columns: list[int], settings: IntakeSettings) -> dict[str, int]:
    candidates: dict[str, list[tuple[int, int]]] = {}
    for column in columns:
        if found := meaning(table.header[column], settings):
            candidates.setdefault(found[0], []).append((found[1], column))
    roles = {}
    for role, ranked in candidates.items():
        best = [column for rank, column in ranked if rank == min(ranked)[0]]
        if len(best) > 1:
            raise RefusedFileError(
                f"{table.name}: the columns {_quoted(table, best)} could each be the {role}.",
                f"Remove or rename one, or choose with --columns {role}=HEADER.",
            )
        roles[role] = best[0]
    # A mapping may be meant for another file, but a near miss must not fall back in silence.
    for role, header in mappings(settings).items():
        mapped = any(same_header(header, each) for each in table.header)
        if not mapped and role in roles and min(candidates[role])[0] > 0:
            table.warnings.append(
                f'no column "{header}", so "{table.header[roles[role]]}" is read as the {role}'
            )
    return roles


def _needed(layout: Layout) -> list[str]:
    roles = layout.roles
    needed = ["ticker", "period_end"]
    if layout.ibes:  # An export mixes measures, and years with quarters.
        by_fpi = "periodicity" not in roles and (layout.has_estimates or "fpi" in roles)
        needed += ["measure", "fpi" if by_fpi else "periodicity"]
    by_analyst = "analyst" in roles or "broker" in roles
    if layout.has_withdrawals:
        return needed if by_analyst else [*needed, "broker"]
    if layout.analyst_columns:
        needed += ["estimate_date"]
    elif "analyst" in roles or "estimate" in roles or not roles.keys() & {"actual", "release_date"}:
        needed += ["estimate", "estimate_date"] + ([] if by_analyst else ["analyst"])
    elif "actual" not in roles:
        needed += ["actual"]
    return needed + (["release_date"] if layout.has_actuals else [])


def _require(
    table: Table, roles: dict[str, int], needed: list[str], settings: IntakeSettings
) -> None:
    missing = [
        role
        for role in needed
        if role not in roles and not (role in _SUPPLIED_BY and getattr(settings, role))
    ]
    if not missing:
        return
    remedy = f"Add it, or name it with --columns {missing[0]}=HEADER."
    options = [_SUPPLIED_BY[role] for role in missing if role in _SUPPLIED_BY]
    if options:
        remedy += f" If the file has none, pass {' and '.join(options)}."
    if {"fpi", "periodicity"} & set(missing):
        remedy = "Export it again with FPI (or PDICITY): it tells years from fourth quarters."
    found = _quoted(table, list(range(len(table.header))))
    raise RefusedFileError(
        f"{table.name} has no column for: {', '.join(missing)}. Its columns are {found}.", remedy
    )


def _quoted(table: Table, columns: list[int]) -> str:
    return listed((f'"{table.header[column][:40]}"' for column in columns), 12)
