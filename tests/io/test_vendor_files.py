"""Microscopes' own formats. ND2, which nothing free can write, is tested on a stand-in.

The libraries' test files are not ours to ship, so each test names the source of what it expects.
"""

import pickle
from types import SimpleNamespace

import nd2
import numpy as np
import pytest
from vendor_files import write_czi, write_deltavision, write_lif, write_oif

from napari_asds.io import read_images
from napari_asds.pipeline import Axis, ChannelOptics


def noise(*shape, dtype=np.uint16):
    return np.random.default_rng(0).integers(1, np.iinfo(dtype).max, shape, dtype)


def geometry(image):
    return [(a.name, round(a.step, 6), round(a.origin, 4)) for a in image.axes]


def assert_pixels(path, expected):
    """Read at once, and piece by piece in another process."""
    pairs = zip(read_images(path), read_images(path, lazy=True), expected, strict=True)
    for eager, lazy, pixels in pairs:
        np.testing.assert_array_equal(eager.pixels, pixels)
        piece = pickle.loads(pickle.dumps(lazy.pixels))[..., 3:9:2, ::-1]
        np.testing.assert_array_equal(piece, pixels[..., 3:9:2, ::-1])


CZI = """<ImageDocument><Metadata><Scaling><Items>
<Distance Id="X"><Value>1e-7</Value></Distance><Distance Id="Y"><Value>1e-7</Value></Distance>
</Items></Scaling><Information><Instrument><Objectives>
<Objective Id="a"><LensNA>0.3</LensNA></Objective>
<Objective Id="b"><LensNA>1.2</LensNA><Immersion>Water</Immersion></Objective>
</Objectives></Instrument><Image><ObjectiveSettings><ObjectiveRef Id="b"/></ObjectiveSettings>
<Dimensions><S><Scenes><Scene Index="1" Name="B2"/></Scenes></S><Channels>
<Channel Id="1" Name="GFP"><AcquisitionMode>LaserScanningConfocalMicroscopy</AcquisitionMode>
<EmissionWavelength>509</EmissionWavelength><PinholeSizeAiry>0.8</PinholeSizeAiry>
<Color>#FF00FF5B</Color></Channel>
<Channel Id="2" Name="T-PMT"><IlluminationType>Transmitted</IlluminationType></Channel>
</Channels></Dimensions></Image></Information></Metadata></ImageDocument>"""


@pytest.mark.parametrize("compression", [0, 6], ids=["plain", "zstd"])
def test_czi_scenes_are_put_together_from_their_tiles(tmp_path, compression):
    """Blocks and the zstd header as czifile reads them; the XML's paths as in ZEN's own files."""
    scenes = noise(2, 2, 12, 30)
    blocks = [
        (scenes[s, c, :, x : x + 18], {"S": s, "C": c, "M": m, "X": 500 * s + x}, 1)
        for s, c in np.ndindex(2, 2)
        for m, x in enumerate((0, 12))
    ]
    overview = (noise(6, 15), {"S": 0, "C": 0, "M": 2}, 2)
    write_czi(tmp_path / "a.czi", [*blocks, overview], CZI, compression)
    assert_pixels(tmp_path / "a.czi", scenes)
    second = read_images(tmp_path / "a.czi")[1]
    assert (second.name, geometry(second)) == ("B2", [("c", 1, 0), ("y", 0.1, 0), ("x", 0.1, 50)])
    green, transmitted = second.channels
    assert (green.name, green.colour, transmitted.optics.modality) == (
        "GFP",
        "00FF5B",
        "transmitted",
    )
    assert green.optics == ChannelOptics("confocal", 1.2, 1.333, 0.509, pinhole=0.8)


def _scan(channel, laser, start, end):
    return f"""<ATLConfocalSettingDefinition><Spectro>
    <MultiBand Channel="{channel}" LeftWorld="{start}" RightWorld="{end}" DyeName="Leica/D{laser}"/>
    </Spectro><AotfList><Aotf><LaserLineSetting LaserLine="405" IntensityDev="0"/>
    <LaserLineSetting LaserLine="{laser}" IntensityDev="3"/></Aotf></AotfList><DetectorList>
    <Detector Channel="9" IsActive="0"/><Detector Channel="{channel}" IsActive="1"/>
    </DetectorList></ATLConfocalSettingDefinition>"""


LIF = f"""<Attachment Name="HardwareSetting"><ATLConfocalSettingDefinition NumericalAperture="1.4"
RefractionIndex="1.518" PinholeAiry="1" EmissionWavelengthForPinholeAiryCalculation="580"/>
<LDM_Block_Sequential><LDM_Block_Sequential_List>{_scan(1, 488, 500, 540)}{_scan(3, 561, 575, 750)}
</LDM_Block_Sequential_List></LDM_Block_Sequential></Attachment>"""


def test_lif_series_with_a_sequential_scan(tmp_path):
    """Dimensions as liffile reads them; the settings' names as in files of LAS X."""
    stack, plane = noise(3, 2, 10, 12, dtype=np.uint8), noise(1, 1, 9, 11, dtype=np.uint8)
    write_lif(tmp_path / "a.lif", [("stack", stack, -5e-7, LIF), ("plane", plane, 0, "")])
    assert_pixels(tmp_path / "a.lif", [stack, plane[0, 0]])
    image, _ = read_images(tmp_path / "a.lif")
    assert geometry(image) == [("z", -0.5, 0), ("c", 1, 0), ("y", 0.1, 0), ("x", 0.1, 0)]
    assert [(c.name, c.colour) for c in image.channels] == [("D488", "00FF00"), ("D561", "FF0000")]
    assert image.channels[1].optics == ChannelOptics("confocal", 1.4, 1.518, 0.6, 0.561, 580 / 600)


@pytest.mark.parametrize("order", "<>")
def test_deltavision_with_its_lens_and_extended_header(tmp_path, order):
    """Bio-Formats' DeltavisionReader.openBytes turns the rows over. The lens is in mrc.lenses."""
    pixels = noise(2, 3, 2, 10, 12)
    write_deltavision(tmp_path / "a.dv", pixels, (525, -50), lens=10003, order=order)
    assert_pixels(tmp_path / "a.dv", [pixels[..., ::-1, :]])
    (image,) = read_images(tmp_path / "a.dv")
    expected = [("t", 3, 0), ("z", -0.2, 50), ("c", 1, 0), ("y", 0.1, 200), ("x", 0.1, 100)]
    assert geometry(image) == expected
    assert image.channels[0].optics == ChannelOptics("widefield", 1.35, 1.518, 0.525, 0.49)
    assert image.channels[1].optics.modality == "transmitted"


LATER = ("h", 160, 100)
PANELS = [(0, 5), (90, 5), (0, 70), (90, 70)]


@pytest.mark.parametrize(
    ("fields", "stage", "picks"),
    [
        ([LATER, ("i", 880, 2), ("h", 180, 2)], None, [np.s_[:2], np.s_[2:]]),
        ([LATER, ("i", 880, 2), ("2h", 180, 2, 5)], None, [np.s_[::2], np.s_[1::2]]),
        ([LATER, ("i", 880, 4), ("h", 180, 0)], None, range(4)),
        ([LATER, ("i", 852, 4), ("h", 180, -1)], None, [np.s_[:]]),
        ([LATER, ("i", 880, 10**9)], None, [np.s_[:]]),
        ([("i", 880, 2)], None, [np.s_[:]]),
        ([], PANELS, range(4)),
        ([], [(0, 5), (90, 70)] * 2, [np.s_[::2], np.s_[1::2]]),
        ([], [(0, 5), (1, 6), (3, 7), (4, 9)], [np.s_[:]]),
    ],
    ids=[
        "panels last",
        "panels before time",
        "panels and no time",
        "many frames",
        "a wrong version",
        "a title in that place",
        "a grid as frames",
        "two places in turn",
        "the stage follows a cell",
    ],
)
def test_deltavision_panels_are_images(tmp_path, fields, stage, picks):
    """The fields and orders of Bio-Formats' DeltavisionReader: initPixels, getImageSequence."""
    pixels = noise(4, 3, 2, 10, 12)
    write_deltavision(tmp_path / "a.dv", pixels, (525, 600), 0, fields=fields, stage=stage)
    assert_pixels(tmp_path / "a.dv", [pixels[pick][..., ::-1, :] for pick in picks])
    if stage == PANELS:
        places = [(i.axes[-1].origin, i.axes[-2].origin) for i in read_images(tmp_path / "a.dv")]
        assert places == PANELS


def test_deltavision_counts_of_0_mean_1(tmp_path):
    """As in DeltavisionReader.initPixels."""
    pixels = noise(1, 3, 1, 10, 12)
    write_deltavision(tmp_path / "a.dv", pixels, [], 0, fields=[("h", 180, 0), ("h", 196, 0)])
    assert_pixels(tmp_path / "a.dv", [pixels[0, :, 0, ::-1]])


def test_deltavision_with_more_than_five_channels(tmp_path):
    """Their place follows from DeltavisionReader.initExtraMetadata."""
    fields = [LATER, ("h", 676, 700)]
    write_deltavision(
        tmp_path / "a.dv", noise(1, 1, 6, 10, 12), range(450, 700, 50), 0, fields=fields
    )
    assert read_images(tmp_path / "a.dv")[0].channel_names[4:] == ("650 nm", "700 nm")


def czi_with(path, channel, places=({},)):
    xml = CZI.replace("<Color>", f"{channel}<Color>").replace(
        "</Objectives>", '</Objectives><Detectors><Detector Id="d" Name="T PMT"/></Detectors>'
    )
    write_czi(path, [(noise(12, 14), {"C": 0, **place}, 1) for place in places], xml)
    return read_images(path)[0]


@pytest.mark.parametrize(
    ("channel", "modality"),
    [
        ("<ChannelType>AiryScanSr</ChannelType>", "deconvolved"),
        ("<ChannelType>AiryScanFast3D</ChannelType>", "deconvolved"),
        ("<ChannelType>AiryScanRingSheppardSum</ChannelType>", "confocal"),
        ("<ChannelType>SimHR</ChannelType>", "other"),
        ("<ChannelType>Unspecified</ChannelType>", "confocal"),
        ('<DetectorSettings><Detector Id="d"/></DetectorSettings>', "transmitted"),
        ("<ExcitationWavelength>920</ExcitationWavelength>", "two_photon"),
    ],
)
def test_czi_channels_that_are_no_raw_confocal(tmp_path, channel, modality):
    """libCZI's DimensionChannelChannelType lists the types, and ranks them above the mode."""
    assert czi_with(tmp_path / "a.czi", channel).channels[0].optics.modality == modality


def test_raw_airyscan_is_called_so(tmp_path):
    """libCZI: an AiryScanRawSr channel holds the images of all sensors."""
    elements = [{"H": h} for h in range(32)]
    with pytest.warns(UserWarning, match="raw Airyscan.* 32 detector elements.* ZEN"):
        image = czi_with(tmp_path / "a.czi", "<ChannelType>AiryScanRawSr</ChannelType>", elements)
    assert (image.names[0], image.channels[0].optics.modality) == ("element", "other")


def test_an_xz_scan_gets_no_lateral_optics(tmp_path):
    """liffile's DimID 3 is z. A CZI file stores such a scan as planes of one row."""
    section = noise(1, 2, 10, 12, dtype=np.uint8)
    write_lif(tmp_path / "a.lif", [("xz", section, 0, LIF)], dimensions=(1, 3))
    rows = [(row[None], {"C": 0, "Z": z}, 1) for z, row in enumerate(section[0, 0])]
    depth = '<Distance Id="Z"><Value>3e-7</Value></Distance></Items>'
    write_czi(tmp_path / "a.czi", rows, CZI.replace("</Items>", depth))
    for name, pixels, step in ("a.lif", section[0], 0.1), ("a.czi", section[0, 0], 0.3):
        assert_pixels(tmp_path / name, [pixels])
        (image,) = read_images(tmp_path / name)
        assert geometry(image)[-2:] == [("y", step, 0), ("x", 0.1, 0)]
        assert {channel.optics.modality for channel in image.channels} == {"section"}


@pytest.mark.parametrize(
    ("name", "xml", "modality"),
    [
        ("a", LIF.replace('"488"', '"920"'), "two_photon"),
        ("a", LIF.replace('"488"', '"920"').replace('Band Channel="1"', "Band"), "two_photon"),
        ("a_Lng", LIF, "deconvolved"),
    ],
    ids=["infrared", "outside the scan head", "Lightning"],
)
def test_lif_channels_that_are_no_raw_confocal(tmp_path, name, xml, modality):
    write_lif(tmp_path / "a.lif", [(name, noise(3, 2, 10, 12, dtype=np.uint8), 5e-7, xml)])
    assert read_images(tmp_path / "a.lif")[0].channels[0].optics.modality == modality


OIF = """[Reference Image Parameter]
WidthConvertValue=0.2\nWidthUnit="um"\nHeightConvertValue=0.2\nHeightUnit="um"
[Axis 3 Parameters Common]
AxisCode="Z"\nStartPosition=4000.0\nEndPosition=5000.0\nMaxSize=3\nPixUnit="nm"
[Channel 2 Parameters]
DyeName="EGFP"\nEmissionWavelength=510\nExcitationWavelength=488
"""


def test_oif_and_a_missing_plane(tmp_path):
    """The names of the planes and the settings' layout are those that oiffile reads."""
    write_oif(tmp_path / "a.oif", noise(2, 3, 10, 12), OIF)
    assert_pixels(tmp_path / "a.oif", [noise(2, 3, 10, 12)])
    (image,) = read_images(tmp_path / "a.oif")
    assert geometry(image) == [("c", 1, 0), ("z", 0.5, 4), ("y", 0.2, 0), ("x", 0.2, 0)]
    assert image.channels[1].optics == ChannelOptics("confocal", 1.35, 1.518, 0.51, 0.488)
    (tmp_path / "a.oif.files" / "s_C002Z002.tif").unlink()
    with pytest.raises(ValueError, match="planes are missing"):
        read_images(tmp_path / "a.oif")


class Nd2StandIn:
    """A time-lapse of three rounds at two positions, stopped in the third.

    It is made of the structures that nd2 0.12 returns.
    """

    frames = noise(5, 2, 10, 12)
    dtype, is_legacy, experiment = frames.dtype, False, ()
    attributes = SimpleNamespace(sequenceCount=5, compressionType="lossless")

    kinds = ["fluorescence", "spinningDiskConfocal"], ["brightfield"]
    description, pinhole_zoom = "", 1.0

    def __init__(self, path):
        self.text_info = {"description": self.description}
        self.sizes = {"T": 3, "P": 2, "C": 2, "Y": 10, "X": 12}
        self.metadata = SimpleNamespace(channels=list(map(self._channel, self.kinds)))

    @staticmethod
    def _channel(flags):
        parts = nd2.structures
        return SimpleNamespace(
            channel=parts.ChannelMeta(flags[0], 0, parts.Color(255, 0, 16), 500.0, None),
            microscope=parts.Microscope(60, "", 1.22, 1, 1.515, None, 45.0, flags),
            volume=SimpleNamespace(axesCalibrated=(True, True, False)),
        )

    def frame_metadata(self, frame):
        position = SimpleNamespace(stagePositionUm=(frame % 2 * 900, 7, 0), name=f"well {frame}")
        time = SimpleNamespace(relativeTimeMs=frame * 1000)
        return SimpleNamespace(channels=[SimpleNamespace(position=position, time=time)])

    def unstructured_metadata(self, strip_prefix, include):
        planes = {"sSampleSetting": {"a0": {"dObjectiveToPinholeZoom": self.pinhole_zoom}}}
        return {key: {"SLxPictureMetadata": {"sPicturePlanes": planes}} for key in include}

    def voxel_size(self):
        return 0.11, 0.11, 1

    def read_frame(self, frame):
        return self.frames[frame]

    def __enter__(self):
        return self

    def close(self, *_):
        pass

    __exit__ = close


@pytest.mark.filterwarnings("ignore:.*complete rounds")
def test_nd2_positions_of_a_stopped_experiment(tmp_path, monkeypatch):
    monkeypatch.setattr(nd2, "ND2File", Nd2StandIn)
    (tmp_path / "a.nd2").write_bytes(b"\xda\xce\xbe\x0a")
    assert_pixels(tmp_path / "a.nd2", [Nd2StandIn.frames[0:4:2], Nd2StandIn.frames[1:4:2]])
    with pytest.warns(UserWarning, match="5 of its 6 frames"):
        _, image = read_images(tmp_path / "a.nd2")
    assert (image.name, image.axes[0]) == ("well 1", Axis("t", 2, "second"))
    assert geometry(image)[2:] == [("y", 0.11, 7), ("x", 0.11, 900)]
    assert image.channels[0].optics == ChannelOptics("spinning_disk", 1.22, 1.515, 0.5, None, 1.5)
    assert (image.channels[1].colour, image.channels[1].optics.modality) == (
        "FF0010",
        "transmitted",
    )


@pytest.mark.filterwarnings("ignore:.*complete rounds")
def test_nd2_lasers_disk_and_zoom(tmp_path, monkeypatch):
    """The text is worded as NIS-Elements words it for a CSU-W1, which it flags as a mere camera.

    limnd2, by the format's makers, keeps the zoom of the microscope in dObjectiveToPinholeZoom.
    """

    class BehindADisk(Nd2StandIn):
        kinds, pinhole_zoom = [["fluorescence", "camera"]] * 2, 1.5
        description = """Plane #1:
          LUN-F, MultiLaser(LUN-F):
             Line:1; ExW:405; Power: 84.0; On
             Line:2; ExW:488; Power: 95.7; Off
        Plane #2:
          CSU-W1, Observation Mode: Confocal
             Line:1; ExW:405; Power: 84.0; On
             Line:2; ExW:488; Power: 95.7; On
             Line:3; ExW:561; Power: 33.5; On"""

    monkeypatch.setattr(nd2, "ND2File", BehindADisk)
    (tmp_path / "a.nd2").write_bytes(b"\xda\xce\xbe\x0a")
    assert [channel.optics for channel in read_images(tmp_path / "a.nd2")[0].channels] == [
        ChannelOptics("spinning_disk", 1.22, 1.515, 0.5, laser, 1.0) for laser in (0.405, 0.488)
    ]


@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
@pytest.mark.parametrize("ending", ["czi", "lif", "dv"])
def test_a_file_cut_short_is_refused_in_one_line(tmp_path, ending, share):
    path = tmp_path / f"a.{ending}"
    if ending == "czi":
        write_czi(path, [(noise(90, 90), {"C": 0}, 1)], CZI)
    elif ending == "lif":
        write_lif(path, [("a", noise(3, 2, 50, 50, dtype=np.uint8), 1e-6, "")] * 2)
    else:
        write_deltavision(path, noise(1, 3, 1, 50, 50), [525], 0)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match=r"^Cannot read .*cut short.*; copy or export it again\.$"):
        read_images(path, lazy=True)


@pytest.mark.parametrize("ending", ["nd2", "czi", "lif", "dv", "oib", "oif", "lsm", "webp"])
def test_a_foreign_file_is_called_so(tmp_path, ending):
    (tmp_path / f"a.{ending}").write_text("<html>Please log in</html>" * 9)
    with pytest.raises(ValueError, match="its content is not"):
        read_images(tmp_path / f"a.{ending}")


def test_values_that_no_microscope_has_are_unknown():
    optics = ChannelOptics("sonar", 1.4, 1.0, wavelength=0, excitation=float("nan"), pinhole=-1)
    assert optics.known() == {"numerical_aperture": 1.4}
