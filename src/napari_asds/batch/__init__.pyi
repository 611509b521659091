from ._given_psf import kernel_for
from ._outcomes import Failed, LeftOut, Outcome, Started, Written
from ._presets import PRESET_OPTIONS, Preset, read_preset, write_preset
from ._psf_file import PsfFile
from ._psf_output import write_psf
from ._psf_specs import Blur, Kernel, parse_psf, shape_named
from ._quantities import lengths
from ._run import restore_files
from ._settings import Settings

__all__ = [
    "PRESET_OPTIONS",
    "Blur",
    "Failed",
    "Kernel",
    "LeftOut",
    "Outcome",
    "Preset",
    "PsfFile",
    "Settings",
    "Started",
    "Written",
    "kernel_for",
    "lengths",
    "parse_psf",
    "read_preset",
    "restore_files",
    "shape_named",
    "write_preset",
    "write_psf",
]
