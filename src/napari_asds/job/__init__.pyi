from ._arrangement import Target, letters_of, transmitted_among
from ._found_blurs import FoundBlurs
from ._job import FINDING_SHARE, Job, passed_through, prepare
from ._optical_specs import KEYWORDS, names_a_field, parse_optics
from ._presets import PORTABLE, portable_values, read_preset, settings_from, write_preset
from ._psf_file import PsfFile
from ._psf_specs import AUTOMATIC, SHAPES, Kernel, parse_psf, shape_named
from ._quantities import lengths
from ._settings import ALL_CHANNELS, FACTS, INPUT, OUTPUT, Settings

__all__ = [
    "ALL_CHANNELS",
    "AUTOMATIC",
    "FACTS",
    "FINDING_SHARE",
    "INPUT",
    "KEYWORDS",
    "OUTPUT",
    "PORTABLE",
    "SHAPES",
    "FoundBlurs",
    "Job",
    "Kernel",
    "PsfFile",
    "Settings",
    "Target",
    "lengths",
    "letters_of",
    "names_a_field",
    "parse_optics",
    "parse_psf",
    "passed_through",
    "portable_values",
    "prepare",
    "read_preset",
    "settings_from",
    "shape_named",
    "transmitted_among",
    "write_preset",
]
