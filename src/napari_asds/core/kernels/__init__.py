"""The compiled loops over patches, the buffers they read, and the threads they run on.

`__init__.pyi` names what other packages may use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
