"""Messages keep their kind and values, and each face words only the cure."""

import pickle
import warnings

import pytest

from napari_asds.cli._terminal import in_flags
from napari_asds.support import Cure, ForScripts, Message, Named, message_of, worded

NAME = "Low Pass {0} voxel_size"
MESSAGE = Message(
    "example",
    "“{name}” is {width:.1f} wide. {cure}, or check {axis}. {aside}",
    name=NAME,
    width=2.25,
    cure=Cure("trust_psf", True),
    axis=Named("channel_axis"),
    aside=ForScripts("Or call crop()."),
)


def test_each_face_words_the_cure_and_leaves_the_users_text():
    finding = f"“{NAME}” is 2.2 wide."
    assert f"{finding} Pass trust_psf=True, or check channel_axis. Or call crop()." == MESSAGE
    assert worded(MESSAGE, in_flags) == f"{finding} Pass --trust-psf, or check --channel-axis."


def test_errors_and_warnings_keep_their_classes_and_their_message():
    with pytest.warns(UserWarning, match="trust_psf=True") as caught:
        warnings.warn(MESSAGE, stacklevel=1)
    # A cluster's workers send their errors back.
    error = pickle.loads(pickle.dumps(ValueError(MESSAGE)))
    for thing in caught[0].message, error:
        assert (message_of(thing).kind, message_of(thing).values["width"]) == ("example", 2.25)
        assert "--trust-psf" in worded(thing, in_flags)
