from ._blurs import Blur, CarriedBlur, LayerBlur, WordedBlur
from ._channels import BlurChoices, Channel, channels_in, composite_of
from ._folder_run import FolderRun
from ._keeping import Choices, choices_of_result, is_result
from ._requests import Request, snippet

__all__ = [
    "Blur",
    "BlurChoices",
    "CarriedBlur",
    "Channel",
    "Choices",
    "FolderRun",
    "LayerBlur",
    "Request",
    "WordedBlur",
    "channels_in",
    "choices_of_result",
    "composite_of",
    "is_result",
    "snippet",
]
