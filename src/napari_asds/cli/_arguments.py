"""The commands and their flags. An option left out is None, so that its default stays Python's."""

import math
import os
from argparse import Action, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from argparse import RawDescriptionHelpFormatter as KeepingLines
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

from .. import NoiseModel, __version__
from ..batch import lengths
from ..core import BUNDLED
from ..io import DTYPES, ENDINGS, OME_ZARR_VERSIONS
from ..pipeline import ALIGNMENTS, BOUNDARIES, METHOD_VARIANTS, METHODS, Options, TrainingOptions
from ._terminal import MISUSED, PROGRAM

PSF_HELP = """\
Without --psf, each channel gets a model from the file's optics, or else an estimate.
--psf is the image of a point of light (a z-stack for 3D), "auto", or a model:
  gaussian:2  gaussian:3,1,1   standard deviation in pixels: one, Y,X or Z,Y,X
  box:9       box:3,5,5        side in pixels
  disk:4                       radius in pixels
  motion:15,30                 length in pixels, angle in degrees
  widefield:na=1.4,wavelength=520nm,index=oil
  confocal:na=1.4,wavelength=520nm,index=oil[,excitation=488nm][,pinhole=1]
  spinning_disk:...            as confocal, and [,pinhole_spacing=5]
  light_sheet:na=1.0,wavelength=520nm,index=water,thickness=2um
  two_photon:na=1.0,excitation=920nm,index=water
The optical models may add specimen_index=water,depth=10um and polarisation=yes.
They use the file's voxel size, and are 3D for a z-stack unless dims=2 is added.
For one channel, put its name or number first: --psf DAPI=beads.tif --psf 1=gaussian:2"""
_LISTS = ("--psf", "--pixel-size", "--noise")
_UNITS = ("nm", "um", "µm")


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(MISUSED, f"{PROGRAM}: error: {message}. See '{self.prog} --help'.\n")

    def parse_known_args(self, *args: Any, **kwargs: Any) -> Any:
        given, rest = super().parse_known_args(*args, **kwargs)
        if getattr(given, "scale", 1) is None and given.preset is None:
            self.error("the following arguments are required: --scale")
        return given, rest


class _Psfs(Action):
    """Keeps ``CHANNEL=PSF`` apart from the PSF of all other channels."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, text: Any, option: str | None = None
    ) -> None:
        channel, equals, psf = text.partition("=")
        if equals and ":" not in channel and not os.path.lexists(text):
            known = getattr(namespace, "channel_psfs", {})
            namespace.channel_psfs = {**known, channel.strip(): psf.strip()}
        else:
            namespace.psf = text


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog=PROGRAM,
        description="Deblur and super-resolve images by adaptive sparse domain selection.",
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, epilog: str | None = None) -> ArgumentParser:
        sentence = f"{summary[0].upper()}{summary[1:]}."
        return commands.add_parser(
            name, help=summary, description=sentence, epilog=epilog, formatter_class=KeepingLines
        )

    _add_deblur(command("deblur", "remove blur", PSF_HELP))
    _add_superres(command("superres", "enlarge by a whole factor", PSF_HELP))
    _add_psf(command("psf", "save the PSF that deblur would find for a file"))
    _add_train(command("train", "learn a dictionary from sharp images"))
    _add_demo(command("demo", "open napari with a sample; with no display, restore the sample"))
    return parser


def as_meant(words: Sequence[str]) -> list[str]:
    """Commands and flags in lower case, and lists that a shell cut at spaces made whole."""
    mended: list[str] = []
    for word in words:
        in_list = len(mended) > 1 and mended[-2] in _LISTS and not word.startswith("--")
        if in_list and (mended[-1].endswith((",", ":")) or word.startswith(",") or word in _UNITS):
            mended[-1] += word
        elif word.startswith("--"):
            flag, equals, value = word.partition("=")
            is_list = equals and flag.lower() in _LISTS and not value.startswith("-")
            mended += [flag.lower(), value] if is_list else [flag.lower() + equals + value]
        else:
            mended.append(word if mended else word.lower())
    return mended


def given_fields(kind: Any, arguments: Namespace) -> dict[str, Any]:
    """The flags that were given, of those that are fields of the dataclass `kind`."""
    values = {field.name: getattr(arguments, field.name, None) for field in fields(kind)}
    return {name: value for name, value in values.items() if value is not None}


def _add_deblur(parser: ArgumentParser) -> None:
    parser.add_argument("--psf", action=_Psfs, help="the blur, see below (default: found)")
    _add_restoration(parser)


def _add_psf(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN", help="an image or a microscope's file")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the .tif to write")
    _add_input(parser.add_argument_group("input, where the file does not say or is wrong"))
    _add_running(parser)


def _add_superres(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--scale", type=_scale, metavar="N", help="the factor, 2 or more")
    add(
        "--psf",
        action=_Psfs,
        help="the blur, in pixels of the result (default: the file's optics, or a sharp camera)",
    )
    add(
        "--align",
        type=str.lower,
        choices=ALIGNMENTS,
        help=f"keep the image's extent, or its first pixel's centre (default: {Options.align})",
    )
    _add_restoration(parser)


def _add_restoration(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN", help="an image, a microscope's file, or a folder")
    add("output", metavar="OUT", help="a .tif, .ome.tif, .png, .jpg or .zarr, or a folder/")
    add("--preset", type=Path, metavar="FILE", help="settings saved in napari; flags override them")
    _add_solver(parser.add_argument_group("restoration"))
    _add_input(parser.add_argument_group("input, where the file does not say or is wrong"))

    add = parser.add_argument_group("output").add_argument
    add(
        "--dtype",
        type=str.lower,
        choices=DTYPES,
        help="integers are rounded (default: float32 where possible)",
    )
    add(
        "--format",
        type=lambda text: text.lower().removeprefix("."),
        choices=[ending[1:] for ending in ENDINGS],
        metavar="ENDING",
        help="for the files written to a folder, such as tif or zarr (default: each input's)",
    )
    add(
        "--ome-zarr",
        choices=OME_ZARR_VERSIONS,
        help=f"the version of a store; older Fiji needs 0.4 (default: {OME_ZARR_VERSIONS[0]})",
    )
    running = parser.add_argument_group("running")
    running.add_argument("--scheduler", metavar="ADDRESS", help="compute on this dask cluster")
    _add_running(running)


def _add_solver(group: Any) -> None:
    add = group.add_argument
    add(
        "--method",
        type=str.lower,
        choices=METHOD_VARIANTS,
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default: {Options.method})",
    )
    add(
        "--strength",
        type=float,
        metavar="X",
        help=f"more is smoother, less is sharper and noisier (default: {Options.strength:g})",
    )
    add(
        "--noise",
        type=_noise,
        metavar="SIGMA|GAIN,CONSTANT",
        help="in the image's units; variance = gain * value + constant (default: estimated)",
    )
    add(
        "--dictionary",
        type=lambda text: text.lower() if text.lower() in BUNDLED else text,
        metavar="NAME|FILE",
        help=f"{', '.join(BUNDLED)} or a file from 'train' (default: the better fit)",
    )
    add(
        "--boundary",
        type=str.lower,
        choices=BOUNDARIES,
        help=f"periodic is for simulated data (default: {Options.boundary})",
    )
    add(
        "--gamma", type=float, metavar="X", help="the image is light ** (1 / X), as photographs are"
    )
    add(
        "--trust-psf",
        action=BooleanOptionalAction,
        help="do not narrow a PSF that the image refutes",
    )
    add("--movie", action=BooleanOptionalAction, help="let neighbouring frames help each other")
    add("--tile-size", type=int, metavar="PIXELS", help="smaller tiles take less memory")


def _add_input(group: Any) -> None:
    add = group.add_argument
    add("--axes", metavar="LETTERS", help="such as TZCYX; S is colour and Q is any other axis")
    add("--channel-axis", type=int, metavar="N", help="the axis of channels, counted from 0")
    add(
        "--rgb", action=BooleanOptionalAction, help="whether 3 or 4 channels are one colour picture"
    )
    add("--pixel-size", type=_pixel_size, metavar="[Z,Y,]X", help="in micrometres, or as in 65nm")


def _add_running(group: Any) -> None:
    add = group.add_argument
    add("--overwrite", action="store_true", help="replace an output that exists")
    add("-q", "--quiet", action="store_true", help="show only warnings and errors")
    add("--traceback", action="store_true", help="show an error in full, for a bug report")


def _add_train(parser: ArgumentParser) -> None:
    add, defaults = parser.add_argument, TrainingOptions
    add("images", type=Path, nargs="+", metavar="IMAGES", help="sharp images, or folders of them")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the .asds file to write")
    add("--patch-size", type=int, metavar="N", help=f"side (default: {defaults.patch_size})")
    add("--n-clusters", type=int, metavar="N", help=f"classes (default: {defaults.n_clusters})")
    add("--max-patches", type=int, metavar="N", help=f"to sample (default: {defaults.max_patches})")
    add("--seed", type=int, metavar="N", help=f"of the sampling (default: {defaults.seed})")
    add("--name", help="what results call the dictionary (default: the file's name)")
    _add_running(parser)


def _add_demo(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path(),
        metavar="FOLDER",
        help="where the before-and-after picture goes (default: here)",
    )
    parser.set_defaults(traceback=False)


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def _noise(text: str) -> float | NoiseModel:
    match _numbers(text):
        case [sigma]:
            return sigma
        case [gain, constant]:
            try:
                return NoiseModel(gain, constant)
            except ValueError as error:
                raise ArgumentTypeError(str(error).rstrip(".")) from error
    raise ArgumentTypeError(f"expected SIGMA or GAIN,CONSTANT, such as 2.5 or 4,-380; got {text!r}")


def _pixel_size(text: str) -> dict[str, float]:
    try:
        sizes = lengths(text)
    except ValueError:
        sizes = []
    if not 1 <= len(sizes) <= 3 or min(sizes) <= 0:
        raise ArgumentTypeError(
            f"expected sizes above 0, such as 65nm or 0.3,0.1,0.1; got {text!r}"
        )
    return dict(zip("xyz", reversed(sizes * 2 if len(sizes) == 1 else sizes), strict=False))


def _scale(text: str) -> int:
    digits = text.strip(" xX×")
    if not digits.isdecimal() or int(digits) < 2:
        raise ArgumentTypeError(f"expected a whole number, 2 or more; got {text!r}")
    return int(digits)
