from ._cascade import StackSolver
from ._stack import Stack

__all__ = ["Stack", "StackSolver"]
