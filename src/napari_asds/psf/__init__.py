"""Point spread functions: simple blurs, microscope models and averages of beads.

Each model returns a float64 convolution kernel that sums to 1 and is centred at ``n // 2``.
The models and `from_beads` are public.
`__init__.pyi` names what other packages may use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
