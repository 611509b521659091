from ._camera import with_base_levels
from ._cones import clears_haze, fitted_to_stack
from ._stack_component import StackComponent

__all__ = ["StackComponent", "clears_haze", "fitted_to_stack", "with_base_levels"]
