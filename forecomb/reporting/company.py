"""A company's page for the terminal: one screen for all its measures."""

from collections.abc import Callable

from forecomb.reporting.money import Money
from forecomb.reporting.outlook import SURPRISES, Outlook, basis_note, figures
from forecomb.reporting.reasons import why
from forecomb.reporting.sheet import Row, Sheet, company_name, plain

_FAN_WIDTH = 25
_FAN_KEY = "In the fan, | is the consensus and o the forecast."


def company_sheets(outlooks: list[Outlook]) -> list[Sheet]:
    """The page, from the outlooks of one ticker."""

    def answers(title: str, answer: Callable[[Outlook], str]) -> Sheet:
        rows = [[each.label, plain(answer(each))] for each in outlooks]
        if len(rows) > 1 and len({text for _, text in rows}) == 1:
            return Sheet(title, [], [], rows[0][1])
        return Sheet(title, [], rows)

    doubts = [[each.label, doubt] for each in outlooks for doubt in each.doubts()]
    return [
        _next_release(outlooks),
        *([Sheet("Doubts", [], doubts)] if doubts else []),
        answers("Why", lambda each: why(each.next)),
        answers("How often calls this strong have been right, over all tickers", Outlook.record),
        _surprises(outlooks),
        _open_periods(outlooks),
    ]


def _next_release(outlooks: list[Outlook]) -> Sheet:
    first = min(outlooks, key=lambda each: (each.next["days_off"] is None, each.next["days_off"]))
    name = " ".join(filter(None, (first.next["ticker"], company_name(first.next))))
    cells = [{"Measure": each.label} | figures(each.next) for each in outlooks]
    header = list(cells[0])
    rows = [list(row.values()) for row in cells]
    title = f"{name} reports on {first.when()}"
    return Sheet(title, header, rows, basis_note(outlooks), figures=frozenset(header[2:]))


def _surprises(outlooks: list[Outlook]) -> Sheet:
    found = [each.surprises() for each in outlooks]
    width = max((len(cell) for cells in found for cell in cells), default=0)
    most = max(map(len, found))
    rows = []
    for outlook, cells in zip(outlooks, found, strict=True):
        padded = [cell.rjust(width) for cell in [""] * (most - len(cells)) + cells]
        rows.append([outlook.label, " ".join(padded) if cells else "None is known."])
    return Sheet(f"The last {SURPRISES} surprises, oldest first", [], rows)


def _open_periods(outlooks: list[Outlook]) -> Sheet:
    # The next period is repeated as the start of the fan, if the screen has room.
    skipped = 0 if len(outlooks) <= 2 else 1
    title, rows = "Later periods" if skipped else "This and later periods", []
    for outlook in (each for each in outlooks if len(each.periods) > 1):
        heading = ""
        periods = outlook.periods[skipped:]
        for period, bar in zip(periods, _fan(periods), strict=True):
            # The first period's scale suits the later ones, unless they are in another currency.
            money = Money.of({**period, "consensus": outlook.next["consensus"]})
            named = money.heading(outlook.label)
            low, high, *middle = (
                money.number(period[name]) for name in ("lower", "upper", "consensus", "forecast")
            )
            interval = low and f"{low} to {high}"
            rows.append(
                [named * (named != heading), str(period["period_end"]), *middle, interval, bar]
            )
            heading = named
    if not rows:
        return Sheet("Later periods", [], [], "None has a forecast.")
    header = ["Measure", "Period end", "Consensus", "Forecast", "90% interval", "Fan"]
    return Sheet(title, header, rows, _FAN_KEY)


def _fan(periods: list[Row]) -> list[str]:
    """Each period's interval as a bar around its consensus, all on one scale."""
    gaps = [
        [(row[name] - row["consensus"]) for name in ("lower", "forecast", "upper")]
        if row["lower"] is not None
        else [row["forecast"] - row["consensus"]] * 3
        for row in periods
    ]
    least, most = min(0, *map(min, gaps)), max(0, *map(max, gaps))

    def place(gap: float) -> int:
        return round((gap - least) / (most - least or 1) * (_FAN_WIDTH - 1))

    bars = []
    for low, forecast, high in gaps:
        bar = ["-" if place(low) <= at <= place(high) else " " for at in range(_FAN_WIDTH)]
        bar[place(0)] = "|"
        bar[place(forecast)] = "o"
        bars.append("".join(bar))
    return bars
