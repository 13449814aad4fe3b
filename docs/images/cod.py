"""Draws cod.png. Needs SAA_REFERENCE_DIR."""

import os
from pathlib import Path

import pandas as pd

import saa_model as saa
from saa_model.report import style

HERE = Path(__file__).parent
PANELS = (("ssb", "ssb", "Spawning biomass (t)"), ("f", "mean_f", "Mean F at ages 2–4"))


@style.styled
def draw() -> None:
    ours = saa.fit(Path(os.environ["SAA_REFERENCE_DIR"], "lowestoft", "cod_north_sea")).timeseries
    answers = pd.read_csv(
        HERE.parents[1] / "tests/fixtures/sam/cod_north_sea.csv", index_col="year"
    )
    sam, grey = answers[answers["settings"] == "own"], style.PALETTE["grey"]
    figure, axes = style.new_figure(1, 2, height=3.4)
    for ax, (name, theirs, label) in zip(axes, PANELS, strict=True):
        ends = (sam[f"{theirs}_{end}"] for end in ("lower", "upper"))
        style.shade_interval(ax, sam.index, *ends, color=grey, label="SAM's 95% interval")
        ax.plot(sam[theirs], color=grey, label="SAM")
        ax.plot(ours[name], color=style.ESTIMATE, label="saa_model")
        ax.set(ylabel=label, ylim=(0, None))
        style.year_axis(ax)
        style.thousands_axis(ax)
    style.legend_below(axes[0])
    figure.savefig(HERE / "cod.png", dpi=110)


draw()
