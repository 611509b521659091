"""The PSF of each channel: given, made from a file's optics, or estimated from the image.

`__init__.pyi` names what other packages may use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
