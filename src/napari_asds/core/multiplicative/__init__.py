"""The solver for stacks whose PSF has a cone: multiplicative steps from coarse grids to fine.

`__init__.pyi` names what other packages may use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
