from ._algorithm_one import VARIANTS, algorithm_one

__all__ = ["VARIANTS", "algorithm_one"]
