"""Load a folder of simulated LSEG workbooks, each of 21 years and 50 brokers."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import command
from tests.intake.workbooks import lseg_sheet, workbook

PERIODS = [
    f"{name}-{year:02}"
    for year in range(4, 25)
    for name in ("Q1 Mar", "Q2 Jun", "Q3 Sep", "Q4 Dec", "FY Dec")
]


def write_workbooks(folder: Path, count: int) -> None:
    rng = np.random.default_rng(0)

    def figures(share: float) -> list[float | None]:
        values = rng.normal(1000, 20, len(PERIODS)).round(2).tolist()
        return [value if rng.random() < share else None for value in values]

    for number in range(count):
        brokers = [(f"B{at}" if at < 35 else "Undisclosed", figures(0.35)) for at in range(50)]
        summary = {"Mean": figures(1), "High": figures(1), "Actual": figures(1)[:-2]}
        sheet = lseg_sheet(PERIODS, brokers, summary, ticker=f"SIM{number}")
        (folder / f"simulated-{number}.xlsx").write_bytes(workbook(sheet=sheet))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=200)
    count = parser.parse_args().files
    with tempfile.TemporaryDirectory() as folder:
        write_workbooks(Path(folder), count)
        print(f"{count} workbooks: {command(folder, 'ingest', '.')}")


if __name__ == "__main__":
    main()
