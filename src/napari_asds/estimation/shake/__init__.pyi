from ._paths import are_alike
from ._search import shake_of

__all__ = ["are_alike", "shake_of"]
