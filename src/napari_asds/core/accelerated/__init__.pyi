from ._iteration import accelerated
from ._recipes import PLANES, VOLUMES

__all__ = ["PLANES", "VOLUMES", "accelerated"]
