"""Draw docs/images/widefield-xz.png: ``python scripts/draw_widefield.py``."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

import napari_asds as asds
from napari_asds.plugin._samples import STACK, read

TARGET = Path(__file__).resolve().parents[1] / "docs/images/widefield-xz.png"
ROW, WIDTH, GAP = 56, 336, 6


def panel(volume: np.ndarray, label: str) -> Image.Image:
    """An xz section at its true proportions, from its darkest to its brightest."""
    section = volume[:, ROW].astype(float)
    low, high = np.percentile(section, [0, 99.8])
    grey = np.round(255 * np.clip((section - low) / (high - low), 0, 1) ** 0.8).astype(np.uint8)
    depth, _, width = np.multiply(volume.shape, STACK.voxel_size)
    picture = Image.fromarray(grey).resize((WIDTH, round(WIDTH * depth / width)), Image.BICUBIC)
    ImageDraw.Draw(picture).text((6, 4), label, 255, font_size=15, stroke_width=2, stroke_fill=0)
    return picture


def main() -> None:
    seen = read(STACK.file)
    volumes = {
        "Widefield": seen,
        "Restored": asds.deblur(seen, STACK.psf()),
        "Original": read(STACK.original),
    }
    panels = [panel(volume, label) for label, volume in volumes.items()]
    sheet = Image.new("L", (3 * WIDTH + 2 * GAP, panels[0].height), 255)
    for number, picture in enumerate(panels):
        sheet.paste(picture, (number * (WIDTH + GAP), 0))
    sheet.save(TARGET, optimize=True)


if __name__ == "__main__":
    main()
