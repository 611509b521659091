from ._search import shake_of

__all__ = ["shake_of"]
