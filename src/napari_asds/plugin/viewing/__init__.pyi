from ._composite import Pair, add_in_place, likely_specimen, original_of, uncover
from ._profile import Profile, line_across_view, profile_along

__all__ = [
    "Pair",
    "Profile",
    "add_in_place",
    "likely_specimen",
    "line_across_view",
    "original_of",
    "profile_along",
    "uncover",
]
