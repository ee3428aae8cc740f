"""Why a forecast is what it is: its gap to the consensus, split into parts that add up."""

import json
import math
from dataclasses import replace

import polars as pl

from forecomb.reporting.money import Money
from forecomb.reporting.sheet import Row, Sheet, decimal, percent, sheet_of
from forecomb.reporting.years import disagreement, sum_note

_SHIFTS = {  # The label of each of auto's shifts. Shifts that share a label are added together.
    "beyond the weights": "Weighting: the move to fresh and skilled estimates, carried further",
    "median": "Weighting: toward the median estimate",
    "published": "Weighting: back toward the published consensus",
    "personal bias": "Analysts: their personal biases",
    "foresight": "Analysts: departures of a kind that has been right, or wrong",
    "bias": "Bias: this series' usual surprise",
    "steady bias": "Bias: this series' usual surprise",
    "recent surprises": "Bias: its latest surprises",
    "last surprise": "Bias: its latest surprises",
    "season": "Bias: this season's surprises in earlier years",
    "reaction": "Bias: the analysts' habit of expecting too little change, or too much",
    "growth": "Bias: growth over the year",
    "rising consensus": "Bias: the consensus has been rising",
    "market bias": "Bias: shared by all tickers",
    "market surprises": "Bias: all tickers' latest surprises",
    "sum of the parts": "Shorter periods: toward the sum of the released and the open ones",
    # Only in predictions that version 0.1 stored:
    "supported bias": "Bias: the part that this ticker's record supports",
    "raw bias": "Bias: the part that could be chance",
}
_KINDS = {
    "published": "published",
    "geometric": "our own geometric mean",
    "arithmetic": "our own arithmetic mean",
}


def with_contributions(prediction: Row, analysts: pl.DataFrame) -> pl.DataFrame:
    """Add each analyst's `pull` in the user's units: weight times gap to the consensus."""
    consensus, estimate = prediction["consensus"], pl.col("estimate")
    gap = (estimate / consensus).log() if prediction["scale"] == "log" else estimate - consensus
    pull = pl.col("weight") * gap * _to_units(prediction)
    return analysts.with_columns(pull=pull if prediction["forecast"] is not None else None)


def shifts_of(prediction: Row) -> dict[str, float]:
    """Those of auto's shifts that moved the forecast, in the user's units."""
    unit = _to_units(prediction) if prediction["scale"] == "log" else prediction["unit"]
    shifts = json.loads(prediction["details"])["shifts"]
    return {name: unit * shift for name, shift in shifts.items() if abs(shift) > 1e-9}


def parts(prediction: Row, analysts: pl.DataFrame) -> dict[str, float]:
    """The named amounts that add up to the forecast minus the consensus.

    `analysts` must come from `with_contributions`.
    """
    if prediction["method"] == "auto" and not _fell_back(prediction):
        shifts: dict[str, float] = {}
        for name, shift in shifts_of(prediction).items():
            shifts[_SHIFTS[name]] = shifts.get(_SHIFTS[name], 0.0) + shift
    elif prediction["intercept"] is not None:
        shifts = {"Bias: the intercept": prediction["intercept"] * _to_units(prediction)}
    else:
        return {
            "The method's own view (it has no weights)": prediction["forecast"]
            - prediction["consensus"]
        }
    found = {}
    if prediction["intercept"] is not None:
        found["Weighting: the analysts' pulls, below"] = float(analysts["pull"].sum())
    found |= shifts
    rest = prediction["forecast"] - prediction["consensus"] - sum(found.values())
    # A user's combiner may return a forecast that is not its weights plus its intercept.
    return found | (
        {"Not from weights or intercept": rest} if abs(rest) > 1e-7 * prediction["unit"] else {}
    )


def parts_sheet(prediction: Row, analysts: pl.DataFrame) -> Sheet:
    title, consensus = "From the consensus to the forecast", prediction["consensus"]
    if prediction["forecast"] is None:
        call = "a beat" if prediction["calls_beat"] else "no beat"
        return Sheet(title, [], [], f"This method gives no point forecast. It calls {call}.")
    has_share = prediction["predicted_surprise"] is not None
    money = _finer(prediction)
    rows = [
        [
            name,
            money.number(part, "+"),
            percent(part / abs(consensus), 2, "+") if has_share else "",
        ]
        for name, part in parts(prediction, analysts).items()
    ]
    rows.insert(0, [f"Consensus ({_KINDS[prediction['benchmark']]})", money.number(consensus), ""])
    rows.append(["Forecast", money.number(prediction["forecast"]), ""])
    header = ["Part", money.heading("Amount"), "Of consensus"]
    note = f"{sum_note(prediction)} {disagreement(prediction)}".strip()
    return Sheet(title, header, rows, note, frozenset({len(rows) - 1}))


def analysts_sheet(prediction: Row, analysts: pl.DataFrame, needs_records: bool) -> Sheet:
    def remark(row: Row) -> str:
        remarks = [] if row["in_consensus"] else ["outside the consensus"]
        if row["ineligible_because"] and needs_records and not _fell_back(prediction):
            remarks.append(f"left out: {row['ineligible_because']}")
        elif row["ineligible_because"] == "unidentified":
            remarks.append("unidentified, so no record")
        return "; ".join(remarks)

    if analysts.is_empty():
        return Sheet("Analysts", [], [], "None: only a published consensus is loaded.")
    money, finer = Money.of(prediction), _finer(prediction)
    return sheet_of(
        "Analysts",
        analysts.to_dicts(),
        {
            "Analyst": lambda row: row["analyst"],
            money.heading("Estimate"): lambda row: money.number(row["estimate"]),
            "Age": lambda row: (prediction["as_of"] - row["estimate_date"]).days,
            "Covered": lambda row: f"{row['periods_covered']} of {prediction['periods']}",
            "Error ratio": lambda row: decimal(row["error_ratio"], 2),
            "Weight": lambda row: percent(row["weight"]),
            "Pull": lambda row: finer.number(row["pull"], "+"),
            "Remark": remark,
        },
        "Age is in days, on the as-of date. The error ratio is the analyst's absolute error over "
        "the consensus's, in the periods covered.",
    )


def screened_sheets(prediction: Row, screened: pl.DataFrame) -> list[Sheet]:
    """The estimates that screening set aside, if there are any."""
    money = Money.of(prediction)
    columns = {
        "Analyst": lambda row: row["analyst"],
        money.heading("Estimate"): lambda row: money.number(row["estimate"]),
        "Date": lambda row: row["estimate_date"],
        "Reason": lambda row: row["reason"],
    }
    note = "They are stored, but are in neither the consensus nor the weights. See `--screen`."
    rows = screened.to_dicts()
    return [sheet_of("Set aside by screening", rows, columns, note)] if rows else []


def _fell_back(prediction: Row) -> bool:
    return prediction["fallback_reason"] is not None


def _finer(prediction: Row) -> Money:
    """For parts of the gap to the consensus, which need two more decimals than it does."""
    # A consensus of zero has no predicted surprise, and says nothing of the figures' size.
    size = "unit" if prediction["predicted_surprise"] is None else "consensus"
    money = Money.of({**prediction, "consensus": prediction[size]})
    return replace(money, decimals=money.decimals + 2)


def _to_units(prediction: Row) -> float:
    """The factor that turns a difference of logs into the user's units; 1 on levels.

    It is the logarithmic mean of the forecast and the consensus, with which the parts add up
    exactly.
    """
    forecast, consensus = prediction["forecast"], prediction["consensus"]
    if prediction["scale"] != "log":
        return 1.0
    if forecast is None or forecast == consensus:
        return consensus
    return (forecast - consensus) / math.log1p((forecast - consensus) / consensus)
