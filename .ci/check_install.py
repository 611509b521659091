"""Check an install as a user meets it: ``python check_install.py FOLDER_IT_SHOULD_BE_IN``."""

import os
import sys
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np


def check(expected_folder: Path) -> None:
    import napari
    from npe2 import PluginManager

    import napari_asds
    from napari_asds import layers

    location = Path(napari_asds.__file__).resolve()
    assert location.is_relative_to(expected_folder.resolve()), f"imported from {location}"
    assert files("napari_asds").joinpath("py.typed").is_file()

    viewer = napari.Viewer(show=False)
    offered = PluginManager.instance().get_manifest("napari-asds").contributions
    assert offered.widgets and offered.sample_data
    for sample in offered.sample_data:
        assert viewer.open_sample("napari-asds", sample.key)
    for widget in offered.widgets:
        viewer.window.add_plugin_dock_widget("napari-asds", widget.display_name)

    for name, dictionary in ("camera", "natural"), ("cells", "fluorescence"):
        blurred = viewer.layers[name]
        original = viewer.layers[blurred.metadata["reference"]].data.astype(float)
        restored = layers.deblur(blurred, blurred.metadata["psf"], dictionary=dictionary)
        before, after = (np.mean((x.data - original) ** 2) for x in (blurred, restored))
        gain = 10 * np.log10(before / after)
        print(f"{name}: {gain:.1f} dB gained")
        assert gain > 2

    with TemporaryDirectory() as folder:
        (path,) = restored.save(str(Path(folder, "result.ome.tif")), plugin="napari-asds")
        (reopened,) = viewer.open(path, plugin="napari-asds")
        assert np.array_equal(reopened.data, restored.data)
    for library in "czifile", "liffile", "mrc", "nd2", "oiffile":
        import_module(library)
    viewer.close()


if __name__ == "__main__":
    os.environ["NAPARI_CONFIG"] = ""  # leave the user's settings alone
    check(Path(sys.argv[1]))
