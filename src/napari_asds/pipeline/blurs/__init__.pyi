from ._automatic import Automatic
from ._channel_optics import IMMERSIONS, MODALITIES, OPTICAL_MODELS, ChannelOptics
from ._choice import Blur, BlurChoice, Blurs
from ._kernel import support_radii

__all__ = [
    "IMMERSIONS",
    "MODALITIES",
    "OPTICAL_MODELS",
    "Automatic",
    "Blur",
    "BlurChoice",
    "Blurs",
    "ChannelOptics",
    "support_radii",
]
