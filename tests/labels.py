"""Finding labels in a figure that a reader could not read."""

from itertools import combinations

from matplotlib.text import Text


def overlapping_labels(figure):
    """The pairs of texts that are drawn over one another."""
    drawn = []
    original = Text.draw

    def record(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn.append((text.get_text(), text.get_window_extent(renderer).padded(-1)))

    Text.draw = record
    try:
        figure.draw_without_rendering()
    finally:
        Text.draw = original
    return [(a, b) for (a, first), (b, second) in combinations(drawn, 2) if first.overlaps(second)]
