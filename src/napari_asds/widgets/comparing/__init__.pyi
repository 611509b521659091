from ._comparison import Comparison

__all__ = ["Comparison"]
