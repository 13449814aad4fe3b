"""Run a stock's annual assessment, and compare it with last year's. Copy and edit it."""

from pathlib import Path

import saa_model as saa

STOCK = "south_australia"  # or the folder that `saa init` wrote
OUT = Path("results", "annual_assessment")


def main(stock: str | Path = STOCK, out: Path = OUT, quick: bool = False) -> None:
    assessment = saa.load(stock)
    year = assessment.years[-1]
    annual = saa.assess(assessment, out / str(year), quick=quick)
    print(annual)
    print(f"The report is {out / str(year) / 'report.html'}")

    last_year = out / str(year - 1)
    if last_year.exists():
        comparison = saa.compare({str(year - 1): last_year, str(year): annual.fit})
        print(comparison)
        comparison.plot().savefig(comparison.save(out / f"{year}_changes") / "comparison.png")


if __name__ == "__main__":
    main()
