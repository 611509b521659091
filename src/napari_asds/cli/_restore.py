"""The commands `deblur` and `superres`."""

import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core import resolve_dictionary
from ..io import (
    Image,
    check_writable,
    ending_of,
    format_of,
    images_in,
    is_folder_of_images,
    is_unfinished,
    output_dtype,
    read_image,
    write_result,
)
from ..pipeline import Options, Plan, make_plan
from ..support import progress_bar
from . import _arrangement as arrangement
from ._arguments import given_fields
from ._psf_specs import parse_psf
from ._terminal import FAILED, SUCCEEDED, report_error, say, tell_outcome

_SECONDS_TO_CONNECT = 15


def restore(arguments: Namespace) -> int:
    source, target = arguments.input, arguments.output
    job = _Job(arguments)
    with _cluster(arguments.scheduler):
        if is_folder_of_images(source):
            return _restore_folder(job, source, target, arguments)
        job.run(source, _target_of_file(source, target, arguments.format), source.name)
    return SUCCEEDED


class _Job:
    """The settings of a command, checked once and then applied to one file after another."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments = arguments
        options = given_fields(Options, arguments)
        for settled_by_file in ("rgb", "channel_axis"):
            options.pop(settled_by_file, None)
        if "dictionary" in options:
            options["dictionary"] = resolve_dictionary(options["dictionary"])
        self._options = Options(**options)
        self._blur = None if arguments.psf is None else parse_psf(arguments.psf)

    def run(self, source: Path, target: Path, label: str) -> None:
        arguments = self._arguments
        _check_target(source, target, arguments)
        image = arrangement.corrected(read_image(source), arguments)
        dtype = output_dtype(target, image.pixels.dtype, arguments.dtype)
        image, order, plan = self._plan(image)
        with _offering_resume(target), progress_bar(label, not arguments.quiet) as monitor:
            write_result(
                image,
                order,
                plan,
                target,
                dtype,
                psf_source=arguments.psf,
                overwrite=arguments.overwrite,
                monitor=monitor,
            )
        if not arguments.quiet:
            tell_outcome(f"{target}: {_describe_calibration(plan)}")

    def _plan(self, image: Image) -> tuple[Image, list[int], Plan]:
        voxel = arrangement.voxel_of(image, self._options.scale)
        kernel = None if self._blur is None else self._blur.kernel(voxel)
        volume = kernel is not None and kernel.ndim == 3 and len(kernel) > 1
        if volume:
            image = arrangement.as_volume(image)
        rgb = image.is_colour and self._arguments.rgb is not False
        order = arrangement.planning_order(image, volume=volume, rgb=rgb)
        planned = image.transposed(order)
        channels = arrangement.channel_axis(planned, rgb=rgb)
        options = replace(self._options, rgb=rgb, channel_axis=channels)
        return image, order, make_plan(planned.pixels, kernel, options)


def _restore_folder(job: _Job, folder: Path, results: Path, arguments: Namespace) -> int:
    if results.resolve() == folder.resolve():
        raise ValueError(f"{results} is the input folder. Choose another for the results.")
    if not is_folder_of_images(results) and (results.exists() or ending_of(results)):
        raise ValueError(f"{folder} is a folder of images, so {results} has to name a folder too.")
    sources = images_in(folder)
    written: dict[str, Path] = {}
    for number, source in enumerate(sources, start=1):
        target = results / _result_name(source, arguments.format)
        key = target.name.casefold()  # Many disks do not tell cases apart.
        try:
            if key in written:
                raise FileExistsError(f"{target} is already the result of {written[key]}.")
            job.run(source, target, f"{number}/{len(sources)} {source.name}")
            written[key] = source
        except Exception as error:
            if arguments.traceback:
                raise
            report_error(error, source)
    if len(written) == len(sources):
        return SUCCEEDED
    say(f"{len(sources) - len(written)} of {len(sources)} images were not restored.")
    return FAILED


def _target_of_file(source: Path, target: Path, ending: str | None) -> Path:
    if target.is_dir() and not ending_of(target):
        return target / _result_name(source, ending)
    if ending is not None and format_of(target) != format_of(Path(f"image.{ending}")):
        raise ValueError(
            f"--format {ending} is for folders; the ending of {target} says otherwise."
        )
    return target


def _result_name(source: Path, ending: str | None) -> str:
    own = ending_of(source)
    return source.name.removesuffix(own) + (f".{ending}" if ending else own or ".zarr")


def _check_target(source: Path, target: Path, arguments: Namespace) -> None:
    """Refuse before the work, not after it."""
    inputs = [source, Path(arguments.psf)] if arguments.psf else [source]
    for given in filter(Path.exists, inputs):
        is_inside = target.resolve().is_relative_to(given.resolve())
        if is_inside or (target.exists() and target.samefile(given)):
            raise ValueError(
                f"Writing {target} would change the input {given}. Choose another name."
            )
    if format_of(target) != "OME-Zarr":
        check_writable(target, arguments.overwrite)


def _describe_calibration(plan: Plan) -> str:
    """Such as "noise 2.1, 3.4; dictionary natural", with a figure for each channel."""
    sigmas = [calibration.sigma for calibration in plan.calibrations]
    noise = ", ".join(np.format_float_positional(s, 3, fractional=False, trim="-") for s in sigmas)
    names = [calibration.dictionary.name for calibration in plan.calibrations]
    origin = "estimated" if plan.options.noise is None else "given"
    dictionaries = names[0] if len(set(names)) == 1 else ", ".join(names)
    return f"noise {noise} ({origin}); dictionary {dictionaries}"


@contextmanager
def _offering_resume(target: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if is_unfinished(target):
            raise KeyboardInterrupt(f"Run the same command again to finish {target}.") from None
        raise KeyboardInterrupt(f"{target} was not written.") from None


@contextmanager
def _cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise OSError("--scheduler needs an extra: install napari-asds[distributed].") from None
    # It logs a traceback for a lost connection, which the job's own error explains.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT)
    except OSError as error:
        raise OSError(f"No dask scheduler answers at {address}. Check that it runs.") from error
    with client:
        if not client.nthreads():
            say(f"The scheduler at {address} has no workers yet; waiting for one.")
        yield
