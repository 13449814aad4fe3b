"""From a figure to its files: a PNG for print, a lighter one for the page, and vector formats."""

import io
import struct
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from saa_model.report.fonts import with_fonts

PRINT_DPI = 300
VECTOR_FORMATS = ("pdf", "svg")
METRES_PER_INCH = 0.0254


class Rendering(NamedTuple):
    files: dict[str, bytes]  # by suffix
    preview: bytes  # a PNG of half the resolution
    inches: float  # the width
    has_fonts: bool


def render(figure: Figure, formats: Sequence[str] = ()) -> Rendering:
    """For a figure that is finished: an axis label added afterwards would be out of place."""
    _pin_empty_labels(figure)
    with with_fonts(figure) as has_fonts:
        image = pixels(figure, PRINT_DPI)
        files = {"png": png(image, PRINT_DPI)}
        files |= {suffix: _saved(figure, format=suffix).getvalue() for suffix in formats}
    preview = png(image.reduce(2), PRINT_DPI // 2)
    return Rendering(files, preview, figure.get_figwidth(), has_fonts)


def _pin_empty_labels(figure: Figure) -> None:
    """To place even an empty label, each step of the layout would measure every tick again."""
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            if not axis.get_label_text():
                axis.set_label_coords(0.5, 0.5)


def _saved(figure: Figure, **options: Any) -> io.BytesIO:
    Figure.savefig(figure, buffer := io.BytesIO(), **options)
    return buffer


def pixels(figure: Figure, dpi: int) -> Image.Image:
    """Drawn once, where `savefig` draws twice, unless something runs off the figure's edge."""
    own_dpi, canvas = figure.dpi, FigureCanvasAgg(figure)
    figure.set_dpi(dpi)
    canvas.draw()
    rgba = np.asarray(canvas.buffer_rgba())
    figure.set_dpi(own_dpi)
    if rgba[[0, 1, -2, -1]].min() == rgba[:, [0, 1, -2, -1]].min() == 255:
        return Image.frombuffer("RGBX", rgba.shape[1::-1], rgba, "raw", "RGBX", 0, 1)
    return Image.open(_saved(figure, format="tiff", dpi=dpi)).convert("RGB")


def png(image: Image.Image, dpi: int) -> bytes:
    """Pillow's writer tries five filters on every row. For flat colours that takes four times as
    long as using none, and makes a larger file."""
    width, height = image.size
    # The byte of padding ends each row, and so starts the next: 0 stands for no filter.
    rows = image.tobytes("raw", "RGB", 3 * width + 1)
    packer, density = zlib.compressobj(3), round(dpi / METRES_PER_INCH)
    packed = packer.compress(b"\0") + packer.compress(memoryview(rows)[:-1]) + packer.flush()
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", density, density, 1),
        b"IDAT" + packed,
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
