"""Pixels and TIFF files with a description of the test's choosing."""

import numpy as np
import tifffile

OME = '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" {}>{}</OME>'


def noise(*shape, dtype=np.uint16):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype)


def write_raw(path, pixels, description, **options):
    options.setdefault("photometric", "minisblack")
    tifffile.imwrite(path, pixels, description=description, metadata=None, **options)


def ome_image(number, inside, *, before="", depth=3, count=1):
    return (
        f'<Image ID="Image:{number}" Name="p{number}">{before}<Pixels DimensionOrder="XYZCT" '
        f'Type="uint16" SizeX="9" SizeY="8" SizeZ="{depth}" SizeC="{count}" SizeT="1" '
        f'PhysicalSizeX="{number + 1}">{inside}</Pixels></Image>'
    )
