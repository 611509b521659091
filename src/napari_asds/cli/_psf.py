"""The command `psf`."""

from argparse import Namespace

from ..batch import write_psf
from ..job import Settings
from ..pipeline import Options
from ..support import progress_bar
from ._arguments import given_fields
from ._terminal import SUCCEEDED, tell_outcome


def save_psf(arguments: Namespace) -> int:
    options = Options(**given_fields(Options, arguments))
    settings = Settings(options, **given_fields(Settings, arguments))
    with progress_bar(arguments.input.name, not arguments.quiet) as monitor:
        words = write_psf(arguments.input, arguments.output, settings, monitor)
    if not arguments.quiet:
        tell_outcome(f"{arguments.output}: PSF {words}")
    return SUCCEEDED
