"""The solver: one float32 plane or volume in, one out. Needs neither napari, Qt nor dask.

`Problem`, `solve`, `Degradation` and `Dictionary` are public.
`__init__.pyi` names what other packages may use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
