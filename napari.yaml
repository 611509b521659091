name: napari-asds
display_name: ASDS restoration
categories: [Image Processing]
contributions:
  commands:
    - id: napari-asds.deblur
      title: Deblur
      python_name: napari_asds.widgets:DeblurWidget
    - id: napari-asds.super_resolve
      title: Super-resolve
      python_name: napari_asds.widgets:SuperResolveWidget
    - id: napari-asds.train
      title: Train dictionary
      python_name: napari_asds.widgets:TrainWidget
    - id: napari-asds.make_psf
      title: Make PSF
      python_name: napari_asds.widgets:PsfWidget
    - id: napari-asds.read_dictionary
      title: Open a dictionary
      python_name: napari_asds.plugin._dictionaries:get_reader
    - id: napari-asds.sample_camera
      title: Open the camera sample
      python_name: napari_asds.plugin._samples:camera
    - id: napari-asds.sample_cat
      title: Open the cat sample
      python_name: napari_asds.plugin._samples:cat
    - id: napari-asds.sample_cells
      title: Open the cells sample
      python_name: napari_asds.plugin._samples:cells
    - id: napari-asds.sample_beads
      title: Open the beads sample
      python_name: napari_asds.plugin._samples:beads
  widgets:
    - command: napari-asds.deblur
      display_name: Deblur
    - command: napari-asds.super_resolve
      display_name: Super-resolve
    - command: napari-asds.train
      display_name: Train dictionary
    - command: napari-asds.make_psf
      display_name: Make PSF
  menus:
    napari/layers/filter:
      - command: napari-asds.deblur
    napari/layers/transform:
      - command: napari-asds.super_resolve
  readers:
    - command: napari-asds.read_dictionary
      filename_patterns: ["*.asds"]
      accepts_directories: false
  sample_data:
    - command: napari-asds.sample_camera
      key: camera
      display_name: Camera out of focus
    - command: napari-asds.sample_cat
      key: cat
      display_name: Cat at low resolution (super-resolve)
    - command: napari-asds.sample_cells
      key: cells
      display_name: Fluorescent cells (simulated)
    - command: napari-asds.sample_beads
      key: beads
      display_name: Beads (simulated)
