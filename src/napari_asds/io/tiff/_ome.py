"""Reading what OME-XML says of one image."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from ...pipeline import Axis, ChannelOptics
from ..description import (
    Channel,
    Image,
    immersion_index,
    measured,
    modality_of,
    number,
    with_pinhole,
)
from ._axes import with_axes

_KINDS = ("AcquisitionMode", "IlluminationType", "ContrastMethod")
_PASSED_ON = (*_KINDS, "Fluor", "PinholeSize", "PinholeSizeUnit")
_SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}


def with_ome(image: Image, root: Element, element: Element) -> Image:
    if (pixels := element.find("{*}Pixels")) is None:
        return image
    planes = sorted(pixels.iterfind("{*}Plane"), key=lambda p: [_at(p, name) for name in "ctz"])
    image = with_axes(
        image, *(_space(pixels, planes, name) for name in "xyz"), _time(pixels, planes)
    )
    if planes:
        image = image.placed(**{name: _position(planes[0], name) for name in "xyz"})
    lens, settings = _objective(root, element), element.find("{*}ObjectiveSettings")
    channels = [_channel(channel, lens, settings) for channel in pixels.iterfind("{*}Channel")]
    if len(channels) == len(before := image.known_channels):
        channels = [new.filled_from(old) for new, old in zip(channels, before, strict=True)]
    return replace(image, channels=tuple(channels) or before, name=element.get("Name", ""))


def _at(plane: Element, name: str) -> float:
    return number(plane.get(f"The{name.upper()}")) or 0


def _micrometres(element: Element, key: str, usual_unit: str) -> float | None:
    if (value := number(element.get(key))) is None:
        return None
    length = Axis("", 1, element.get(f"{key}Unit", usual_unit), value)
    return length.in_unit("micrometer").origin if length.is_length else None


def _position(plane: Element, name: str) -> float | None:
    return _micrometres(plane, f"Position{name.upper()}", "µm")


def _seconds(plane: Element, _: str) -> float | None:
    return number(plane.get("DeltaT"), _SECONDS.get(plane.get("DeltaTUnit", "s"), 0))


def _mean_step(planes: list[Element], name: str) -> float | None:
    """From the first plane to the last along z or t, in µm or seconds."""
    others = "ctz".replace(name, "")
    row = [p for p in planes if all(_at(p, other) == _at(planes[0], other) for other in others)]
    if not row or not (count := _at(row[-1], name) - _at(row[0], name)):
        return None
    first, last = ((_seconds if name == "t" else _position)(p, name) for p in (row[0], row[-1]))
    return None if first is None or last is None else (last - first) / count


def _space(pixels: Element, planes: list[Element], name: str) -> Axis:
    key = f"PhysicalSize{name.upper()}"
    axis = measured(name, pixels.get(key), pixels.get(f"{key}Unit", "µm"))
    if name != "z" or not (step := _mean_step(planes, name)):
        return axis
    return replace(axis, falling=step < 0) if axis.unit else Axis(name, step, "micrometer")


def _time(pixels: Element, planes: list[Element]) -> Axis:
    axis = measured("t", pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"))
    return axis if axis.unit else measured("t", _mean_step(planes, "t"), "second")


def _objective(root: Element, element: Element) -> Element:
    listed = root.findall("{*}Instrument/{*}Objective")
    if (settings := element.find("{*}ObjectiveSettings")) is not None:
        listed = [lens for lens in listed if lens.get("ID") == settings.get("ID")] or listed
    return listed[0] if len(listed) == 1 else Element("none")


def _channel(channel: Element, lens: Element, settings: Element | None) -> Channel:
    stated = {} if settings is None else settings.attrib
    medium = immersion_index(lens.get("Immersion")) or immersion_index(stated.get("Medium"))
    optics = ChannelOptics(
        modality=modality_of(*map(channel.get, _KINDS)),
        numerical_aperture=number(lens.get("LensNA")),
        refractive_index=number(stated.get("RefractiveIndex")) or medium,
        wavelength=_micrometres(channel, "EmissionWavelength", "nm"),
        excitation=_micrometres(channel, "ExcitationWavelength", "nm"),
    )
    # Other makers enlarge the image further before the pinhole, by a factor that OME lacks.
    if optics.modality == "spinning_disk" or "nikon" in lens.get("Manufacturer", "").lower():
        diameter = _micrometres(channel, "PinholeSize", "µm")
        optics = with_pinhole(optics, diameter, lens.get("NominalMagnification"))
    rgba = number(channel.get("Color"))
    colour = None if rgba is None else f"{int(rgba) % 2**32 >> 8:06X}"
    passed_on = {key: value for key in _PASSED_ON if (value := channel.get(key))}
    return Channel(channel.get("Name") or channel.get("Fluor", ""), colour, optics, ome=passed_on)
