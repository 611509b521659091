from ._automatic import Automatic
from ._channel_optics import IMMERSIONS, MODALITIES, OPTICAL_MODELS, ChannelOptics
from ._choice import Blur, BlurChoice, Blurs
from ._kernel import support_radii
from ._second_thoughts import borne_out

__all__ = [
    "IMMERSIONS",
    "MODALITIES",
    "OPTICAL_MODELS",
    "Automatic",
    "Blur",
    "BlurChoice",
    "Blurs",
    "ChannelOptics",
    "borne_out",
    "support_radii",
]
