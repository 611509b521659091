"""What a user meets inside napari. Nothing here is public; scripts use `napari_asds.layers`."""
