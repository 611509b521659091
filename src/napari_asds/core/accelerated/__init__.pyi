from ._denoiser import denoise_volume
from ._iteration import accelerated
from ._recipes import PLANES, VOLUMES

__all__ = ["PLANES", "VOLUMES", "accelerated", "denoise_volume"]
