"""Small CZI, LIF, DeltaVision and OIF files, laid out as the libraries that read them expect.

The layouts are those that czifile, liffile, oiffile and Bio-Formats' DeltavisionReader.java read.
"""

import struct

import imagecodecs
import numpy as np
import tifffile


def _segment(name, content):
    return struct.pack("<16sqq", name, len(content), len(content)) + content


def write_czi(path, blocks, xml, compression=0):
    """Each block is (uint16 pixels, its start along each dimension, how much it is shrunk)."""
    content, directory = bytearray(32 + 512), b""
    for pixels, starts, shrunk in blocks:
        stored = dict.fromkeys(starts, 1) | {"Y": pixels.shape[0], "X": pixels.shape[1]}
        entry = struct.pack(
            "<2siqiiBB4si", b"DV", 1, len(content), 0, compression, shrunk > 1, 0, b"", len(stored)
        )
        for name in sorted(stored, key="XYCZTHSM".index):
            size = stored[name] * (shrunk if name in "XY" else 1)
            entry += struct.pack(
                "<4siifi", name.encode(), starts.get(name, 0), size, 0, stored[name]
            )
        data = pixels.astype("<u2").tobytes()
        if compression == 6:
            unpacked = np.frombuffer(data, np.uint8).reshape(-1, 2).T.tobytes()
            data = bytes([3, 1, 1]) + imagecodecs.zstd_encode(unpacked)
        head = struct.pack("<iiq", 0, 0, len(data)) + entry
        content += _segment(b"ZISRAWSUBBLOCK", head.ljust(256, b"\0") + data)
        directory += entry
    places = [len(content)]
    content += _segment(b"ZISRAWDIRECTORY", struct.pack("<i124x", len(blocks)) + directory)
    places.append(len(content))
    content += _segment(b"ZISRAWMETADATA", struct.pack("<ii248x", len(xml), 0) + xml.encode())
    header = struct.pack("<iiii16s16siqqiq", 1, 0, 0, 0, b"", b"", 0, *places, 0, 0)
    content[: 32 + 512] = _segment(b"ZISRAWFILE", header.ljust(512, b"\0"))
    path.write_bytes(content)


def write_lif(path, series, dimensions=(1, 2, 3)):
    """Each series is (name, uint8 pixels as ZCYX, z step in metres, further XML).

    `dimensions` are Leica's numbers for the columns, rows and planes: 1 is x, 2 is y and 3 is z.
    """
    elements, blocks = "", b""
    for number, (name, pixels, z_step, further) in enumerate(series):
        depth, count, height, width = pixels.shape
        channels = "".join(
            f'<ChannelDescription DataType="0" ChannelTag="0" Resolution="8" Min="0" Max="255" '
            f'NameOfMeasuredQuantity="" Unit="" LUTName="{lut}" IsLUTInverted="0" BitInc="0" '
            f'BytesInc="{c * height * width}"/>'
            for c, lut in zip(range(count), ("Green", "Red", "Gray"), strict=False)
        )
        sides = (width, 1e-7, 1), (height, 1e-7, width), (depth, z_step, pixels[0].size)
        described = "".join(
            f'<DimensionDescription DimID="{i}" NumberOfElements="{n}" Origin="0" Unit="m" '
            f'Length="{step * (n - 1)}" BitInc="0" BytesInc="{stride}"/>'
            for i, (n, step, stride) in zip(dimensions, sides, strict=False)
        )
        elements += (
            f'<Element Name="{name}"><Data><Image><ImageDescription><Channels>{channels}</Channels>'
            f"<Dimensions>{described}</Dimensions></ImageDescription>{further}</Image></Data>"
            f'<Memory Size="{pixels.size}" MemoryBlockID="B{number}"/></Element>'
        )
        blocks += struct.pack("<IIBQBI", 0x70, 0, 0x2A, pixels.size, 0x2A, 2)
        blocks += f"B{number}".encode("utf-16-le") + pixels.tobytes()
    xml = (
        '<LMSDataContainerHeader Version="2"><Element Name="project"><Data/>'
        f"<Children>{elements}</Children></Element></LMSDataContainerHeader>"
    )
    head = struct.pack("<IIBI", 0x70, 2 * len(xml) + 5, 0x2A, len(xml))
    path.write_bytes(head + xml.encode("utf-16-le") + blocks)


def write_deltavision(path, pixels, wavelengths, lens, *, order="<", fields=(), stage=None):
    """`pixels` are uint16 as TZCYX, with voxels of 0.2 x 0.1 x 0.1 µm and a frame every 3 s.

    `stage` gives x and y for each frame, and `fields` are (type, place, value) of the header.
    """
    frames, depth, count, height, width = pixels.shape
    stage = stage or [(100, 200)] * frames
    sections = b"".join(
        struct.pack(f"{order}32xff3f20xf84x", 0, 3.0 * t, *stage[t], 50 - 0.2 * z, 490)
        for t, z, _ in np.ndindex(frames, depth, count)
    )
    header = bytearray(1024)
    usual = [
        ("4i", 0, width, height, frames * depth * count, 6),
        ("3f", 40, 0.1, 0.1, 0.2),
        ("ih", 92, len(sections), -16224),
        ("2h", 128, 8, 32),
        ("h", 162, lens),
        ("2h", 180, frames, 1),
        (f"{1 + len(wavelengths)}h", 196, count, *wavelengths),
    ]
    for layout, place, *values in (*usual, *fields):
        struct.pack_into(order + layout, header, place, *values)
    path.write_bytes(header + sections + pixels.astype(f"{order}u2").tobytes())


def write_oif(path, pixels, settings):
    """`pixels` are CZYX."""
    folder = path.with_name(f"{path.name}.files")
    folder.mkdir()
    for c, z in np.ndindex(pixels.shape[:2]):
        tifffile.imwrite(folder / f"s_C{c + 1:03}Z{z + 1:03}.tif", pixels[c, z])
    tifffile.imwrite(folder / "s_C001-R001.tif", pixels[0, 0, :2])
    lens = 'ObjectiveLens NAValue=1.35\nObjectiveLens Name="UPLSAPO  60X O  NA:1.35"'
    (folder / "s_C001Z001.pty").write_text(f"[Acquisition Parameters Common]\n{lens}\n", "utf-16")
    path.write_text(f'[ProfileSaveInfo]\nName="a"\nVersion="2"\n{settings}', "utf-16")
