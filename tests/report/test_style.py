import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread

from saa_model.report import style


@style.on_axes
def line(values, ax=None, *, label=None):
    ax.plot(values, label=label)


def labels(axis):
    axis.figure.draw_without_rendering()
    low, high = axis.get_view_interval()
    ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return [text.get_text() for place, text in ticks if low <= place <= high]


def test_a_figure_function_takes_and_returns_axes_and_changes_no_setting():
    before = mpl.rcParams.copy()
    ax = line([1, 2])
    assert line([2, 3], ax) is line([3, 4], ax=ax) is ax
    assert [drawn.get_color() for drawn in ax.lines] == ["#0072B2", "#E69F00", "#009E73"]
    assert ax.figure._repr_png_().startswith(b"\x89PNG")
    assert mpl.rcParams.copy() == before


def test_plain_savefig_is_crisp_and_unclipped(tmp_path):
    ax = line([1, 2])
    ax.set_title("A title much wider than its figure " * 4)
    ax.figure.savefig(tmp_path / "figure.png")
    image = imread(tmp_path / "figure.png")
    assert image.shape[1] > 1400
    assert (image[[0, -1]] == 1).all() and (image[:, [0, -1]] == 1).all()


@pytest.mark.parametrize("text", ["_north", r"$\nonsense$", r"a\$b$", "$5 or $6", "tab\there"])
def test_users_text_reaches_the_legend(text):
    ax = line([1, 2], label=style.plain(text))
    style.legend_below(ax)
    ax.figure.draw_without_rendering()
    (entry,) = ax.figure.legends[0].get_texts()
    shown = entry.get_text().replace(r"\$", "$").lstrip("\u200b")
    assert shown == text.replace("\t", " ")


def test_tick_labels():
    _, ax = style.new_figure()
    ax.plot([2016, 2017], [0, 250_000])
    style.year_axis(ax)
    style.thousands_axis(ax)
    assert labels(ax.xaxis) == ["2016", "2017"]
    assert labels(ax.yaxis)[::5] == ["0", "250,000"]
    ax.set_ylim(0, 1)
    assert labels(ax.yaxis)[1] == "0.2"
    style.percent_axis(ax)
    assert labels(ax.yaxis)[1] == "20%"


def test_marks():
    _, ax = style.new_figure()
    style.mark_unconverged(ax, [1, 2], [3, 4], [True, True])
    assert not ax.collections
    style.mark_unconverged(ax, [1, 2], [3, 4], [True, False])
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), [[2, 4]])
    style.mark_years(ax, [1995, 1998])
    style.reference_line(ax, 2000, "Change", axis="x")
    assert [band.get_x() for band in ax.patches] == [1994.5, 1997.5]
    assert ax.get_legend_handles_labels()[1] == ["Not converged", "Mass mortality"]
    assert (ax.lines[0].get_xdata()[0], ax.texts[0].get_text()) == (2000, "Change")
