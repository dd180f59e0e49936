"""Draw a declared plot with Matplotlib, for the screen or a file."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.result import Band, Bars, Line, Marker, Plot
from formats import FormatError
from formats.files import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_FORMATS = ("png", "svg", "pdf")

# Okabe and Ito's palette, which colour-blind readers can tell apart. Dashes differ as well.
_OTHER_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#999999")
_DASHES = ("--", "-.", ":")
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class PlotStyle:
    background: str = "#ffffff"
    ink: str = "#22272e"
    accent: str = "#0072B2"


def save_plot(plot: Plot, path: Path | str) -> None:
    """As PNG, SVG or PDF, by the file's extension."""
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if kind not in PLOT_FORMATS:
        raise FormatError(f"{path.name}: a plot is saved as .png, .svg or .pdf. Use one of these.")
    content = render_plot(plot, kind, dots_per_inch=300)
    with replacing(path) as draft:
        draft.write_bytes(content)


def render_plot(
    plot: Plot,
    kind: str,
    *,
    inches: tuple[float, float] = (7, 4.2),
    dots_per_inch: float = 100,
    style: PlotStyle | None = None,
) -> bytes:
    style = style or PlotStyle()
    inked = ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color")
    settings = dict.fromkeys(inked, style.ink) | {
        "axes.facecolor": style.background,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "font.size": 9.5,
        "legend.frameon": False,
    }
    with matplotlib_settings(settings):
        from matplotlib.figure import Figure

        figure = Figure(inches, dots_per_inch, facecolor=style.background, layout="constrained")
        _draw(figure.add_subplot(), plot, style)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind)
    return buffer.getvalue()


@contextmanager
def matplotlib_settings(settings: dict[str, Any]) -> Iterator[None]:
    """They are global, so one thread draws at a time. A $ in a user's text is not mathematics."""
    with _one_at_a_time:
        import matplotlib  # slow to import

        with matplotlib.rc_context(settings | {"text.parse_math": False}):  # type: ignore[arg-type]
            yield


def _draw(axes: "Axes", plot: Plot, style: PlotStyle) -> None:
    others = zip(cycle(_OTHER_COLOURS), cycle(_DASHES))
    fills = cycle((style.accent, _OTHER_COLOURS[0], _OTHER_COLOURS[-1]))
    stacked: list[float] = []
    for layer in plot.layers:
        match layer:
            case Bars():
                places = range(len(layer.categories))
                stacked = stacked or [0.0] * len(places)
                axes.bar(places, layer.heights, 0.7, stacked, label=layer.label, color=next(fills))
                stacked = [low + height for low, height in zip(stacked, layer.heights, strict=True)]
                stride = len(places) // 11 + 1
                axes.set_xticks(places[::stride], layer.categories[::stride])
                axes.locator_params("y", integer=True)
            case Line(emphasised=True):
                axes.plot(layer.x, layer.y, label=layer.label, color=style.accent, linewidth=2.2)
            case Line():
                colour, dash = next(others)
                axes.plot(layer.x, layer.y, dash, label=layer.label, color=colour, linewidth=1.5)
            case Band():
                axes.fill_between(
                    layer.x,
                    layer.low,
                    layer.high,
                    label=layer.label,
                    color=style.accent,
                    alpha=0.18,
                    lw=0,
                )
            case Marker():
                axes.axvline(
                    layer.x, label=layer.label, color=style.ink, linewidth=0.9, linestyle=":"
                )
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
    axes.set_title(plot.title, loc="left", fontweight="bold", fontsize=10.5)
    axes.margins(x=0.03 if stacked else 0)
    if stacked:
        axes.set_ylim(top=1.2 * max(*stacked, 1))  # room for the legend
    if axes.dataLim.y0 >= 0:
        axes.set_ylim(bottom=0)
    axes.legend(ncols=3 if stacked else 1, loc="upper center" if stacked else "best")
