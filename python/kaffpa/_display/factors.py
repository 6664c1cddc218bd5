"""Pictures of Cholesky factors, side by side."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

from kaffpa._display.plot import save_figure

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def save_factors(panels: dict[str, NDArray[np.bool_]], rows: int, path: str | PathLike[str]) -> None:
    """`panels` has, under each title, which pixels of a factor with so many `rows` hold a nonzero."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5 * len(panels), 5.4), layout="constrained")
    for ax, (title, pixels) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        ax.imshow(pixels, cmap="Blues", vmin=0, vmax=1.1, extent=(0, rows, rows, 0), interpolation="nearest")
        ax.set_title(title)
    save_figure(figure, path)
