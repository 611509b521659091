"""Restoring a file or a folder into files, for the command line and the widgets alike.

Nothing here prints: progress goes to a monitor, and each outcome to the caller.
`__init__.pyi` names what other packages may use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
