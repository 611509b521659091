"""Running a plan tile by tile: in memory, as a dask graph, or on a cluster.

`__init__.pyi` names what other packages may use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
