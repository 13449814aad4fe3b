"""Shrink the figures that gallery.md shows. Run the commands that it names, and then:

python docs/images/gallery.py results
"""

import re
import sys
from pathlib import Path

from PIL import Image

HERE = Path(__file__).parent
LARGEST_SIDE, COLOURS = 900, 64

page = (HERE.parent / "gallery.md").read_text(encoding="utf-8")
for run, name in set(re.findall(r"\(images/([^/)]+)/([^)]+)\)", page)):
    image = Image.open(Path(sys.argv[1], run, "figures", name)).convert("RGB")
    image.thumbnail((LARGEST_SIDE, LARGEST_SIDE), Image.Resampling.LANCZOS)
    (HERE / run).mkdir(exist_ok=True)
    small = image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    small.save(HERE / run / name, optimize=True)
