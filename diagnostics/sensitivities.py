"""Sensitivities of a stock: its named scenarios, and more given here. Copy this file and edit it.

Usage: python diagnostics/sensitivities.py [FOLDER]
"""

import sys
from pathlib import Path

import saa_model as saa

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "results/sensitivities")
stock = saa.load("south_australia")

# A scenario is a changed assessment, or the changes themselves.
scenarios = {name: stock.scenario(name) for name in stock.settings.scenarios}
scenarios["without the 2017 survey"] = stock.with_tables(indices=stock.indices.query("year < 2017"))
scenarios["estimated M"] = {"natural_mortality.estimate": True}

result = saa.sensitivity(stock, scenarios)
print(result)
result.plot().savefig(result.save(folder) / "sensitivity.png")
