"""Sample a stock's posterior, give catch advice, and forecast catch options. Copy and edit it."""

from pathlib import Path

import saa_model as saa

STOCK = "south_australia"
CATCHES = [0, 38_000, 42_750, 47_500]  # tonnes a year
OUT = Path("results", "posterior_forecast")


def main(out: Path = OUT, chains: int = 4, draws: int = 1000) -> None:
    weighted = saa.reweight(saa.load(STOCK))
    posterior = saa.sample(weighted, chains=chains, draws=draws, seed=1)
    results = [
        posterior,
        saa.reference_points(posterior),
        saa.advise(posterior),
        saa.forecast(
            posterior,
            catch=CATCHES,
            rule=posterior.assessment.settings.advice.rule,
            years=5,
            seed=1,
        ),
    ]
    for result in results:
        print(result, end="\n\n")
        result.save(out)
        result.plot().savefig(out / f"{result.kind}.png")


if __name__ == "__main__":
    main()
