from ._cascade import StackSolver
from ._even_light import even_light
from ._stack import Stack

__all__ = ["Stack", "StackSolver", "even_light"]
