"""A figure as PNG and PDF."""

import io
import warnings

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from rvlib.exhibits.style import plain_log_ticks

DPI = 110
# More marks than this make a PDF slow to write and to open, so they go in as a picture.
_MOST_MARKS = 3000


def files(fig: Figure) -> dict[str, bytes]:
    """Close a figure, and return its files by their endings."""
    if not isinstance(fig, Figure):
        raise TypeError(f"Expected a matplotlib Figure, not {type(fig).__name__}: try ax.figure.")
    plt.close(fig)
    plain_log_ticks(fig)
    for collection in (collection for ax in fig.axes for collection in ax.collections):
        if np.size(collection.get_offsets()) > 2 * _MOST_MARKS:
            collection.set_rasterized(True)
    png, pdf = io.BytesIO(), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        fig.set_dpi(DPI)
        canvas = FigureCanvasAgg(fig)
        canvas.draw()
        _with_palette(np.asarray(canvas.buffer_rgba())).save(png, "png")
        fig.set_layout_engine("none")
        fig.savefig(pdf, format="pdf", dpi=150, metadata={"CreationDate": None})
    return {".png": png.getvalue(), ".pdf": pdf.getvalue()}


def _with_palette(pixels: np.ndarray) -> Image.Image:
    """Reduce a picture to 256 colours, which takes two thirds off the size of a notebook."""
    image = Image.fromarray(pixels).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 250] = 255  # keep the background white
    image.putpalette(palette.ravel().tolist())
    return image
