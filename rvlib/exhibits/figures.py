"""A figure as PNG and PDF."""

import io
import warnings

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from rvlib.exhibits.style import plain_log_ticks

DPI = 110
# More marks than this make a PDF slow to write and to open, so they go in as a picture.
_MOST_MARKS = 3000
# A figure gets copied without its caption, so these labels go in a strip below it.
_STAMPS = {"simulated": "Simulated data", "stand-in": "Stand-in data"}
_STRIP_INCHES = 0.16


def files(fig: Figure, data: str = "none") -> dict[str, bytes]:
    """Close a figure, and return its files by their endings."""
    if not isinstance(fig, Figure):
        raise TypeError(f"Expected a matplotlib Figure, not {type(fig).__name__}: try ax.figure.")
    plt.close(fig)
    plain_log_ticks(fig)
    for collection in (collection for ax in fig.axes for collection in ax.collections):
        if np.size(collection.get_offsets()) > 2 * _MOST_MARKS:
            collection.set_rasterized(True)
    full, png, pdf = io.BytesIO(), io.BytesIO(), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        fig.set_dpi(DPI)
        FigureCanvasAgg(fig)
        if engine := fig.get_layout_engine():
            engine.execute(fig)
        fig.set_layout_engine(None)
        frame = _stamp(fig, _STAMPS[data]) if data in _STAMPS else None
        fig.savefig(
            full, format="png", dpi=DPI, bbox_inches=frame, pil_kwargs={"compress_level": 0}
        )
        fig.savefig(pdf, format="pdf", dpi=150, bbox_inches=frame, metadata={"CreationDate": None})
    _with_palette(Image.open(full)).save(png, "png")
    return {".png": png.getvalue(), ".pdf": pdf.getvalue()}


def _stamp(fig: Figure, text: str) -> Bbox:
    """Write below the figure, and return the frame that holds both."""
    width, height = fig.get_size_inches()
    style = {"ha": "right", "va": "center", "fontsize": 7, "color": "#666666"}
    fig.text(0.995, -_STRIP_INCHES / 2 / height, text, style)
    return Bbox([[0, -_STRIP_INCHES], [width, height]])


def _with_palette(picture: Image.Image) -> Image.Image:
    """Reduce a picture to 256 colours, which takes two thirds off the size of a notebook."""
    image = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 250] = 255  # keep the background white
    image.putpalette(palette.ravel().tolist())
    return image
