"""A result takes the place of its source among the layers."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, ref

from napari.components import LayerList
from napari.layers import Image, Layer

from .. import Restored, Role, is_specimen, record_of, role_of

_sources: WeakKeyDictionary[Image, ref[Image]] = WeakKeyDictionary()
"""Of the results that were added here, which may since have been renamed."""


class Pair(NamedTuple):
    """A source and its result."""

    before: Image
    after: Image
    restored: Restored

    @property
    def replaces(self) -> bool:
        """Whether the source has to be hidden. A part of an opaque layer can just lie on it."""
        is_whole = self.restored.region == self.restored.job.source.everything
        is_opaque = self.before.blending not in ("additive", "minimum", "multiplicative")
        return is_whole or not is_opaque or self.before.opacity < 1

    def show(self, *, before: bool, after: bool) -> None:
        self.before.visible = before or not self.replaces
        self.after.visible = after


def add_in_place(layers: LayerList, source: Image, restored: Restored) -> Pair:
    """Put a result right above its source and earlier results, and hide those."""
    pair = Pair(source, restored.layer(), restored)
    _sources[pair.after] = ref(source)
    earlier = [one for one in layers if _is_result_of(one, source)]
    layers.insert(max(map(layers.index, [source, *earlier])) + 1, pair.after)
    layers.selection.active = pair.after
    if pair.replaces:
        for layer in source, *earlier:
            layer.visible = False
    return pair


def uncover(opened: Image, layers: LayerList) -> None:
    """Hide the images of other files under a channel, which would be added to them."""
    if not (opened.source.path and opened.blending == "additive"):
        return
    low, high = opened.extent.world[:, -2:]
    for layer in filter(is_specimen, layers):
        path = original_of(layer, layers).source.path
        is_like = layer.units[-2:] == opened.units[-2:]
        start, stop = layer.extent.world[:, -2:]
        overlaps = not is_like or ((start < high) & (low < stop)).all()
        if path and path != opened.source.path and overlaps:
            layer.visible = False


def original_of(layer: Any, layers: LayerList) -> Any:
    """The source of a result if that is open, and else the layer itself."""
    is_opened = layer is None or layer.source.path
    return next((one for one in layers if not is_opened and _is_result_of(layer, one)), layer)


def likely_specimen(layers: LayerList) -> Layer | None:
    """The image that the user most likely means: the selected one, or the top one in sight."""
    candidates = [layers.selection.active, *(layer for layer in reversed(layers) if layer.visible)]
    return original_of(next(filter(is_specimen, candidates), None), layers)


def _is_result_of(layer: Image, source: Image) -> bool:
    if layer in _sources:
        return _sources[layer]() is source
    is_result = role_of(layer) == Role.RESULT and layer is not source
    return is_result and record_of(layer).get("source") == source.name
