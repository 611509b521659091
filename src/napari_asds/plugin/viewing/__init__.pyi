from ._composite import Pair, add_in_place
from ._profile import Profile, line_across_view, profile_along

__all__ = ["Pair", "Profile", "add_in_place", "line_across_view", "profile_along"]
