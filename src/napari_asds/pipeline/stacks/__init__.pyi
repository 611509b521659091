from ._camera import with_base_levels
from ._cones import blurred_stack, clears_haze, fitted_to_stack
from ._stack_component import StackComponent

__all__ = ["StackComponent", "blurred_stack", "clears_haze", "fitted_to_stack", "with_base_levels"]
