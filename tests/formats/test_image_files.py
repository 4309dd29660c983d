"""Images as tools save them, and files that are refused from their headers."""

import pickle
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from drawn_images import blocks, contacts, frame_of, noting, pixel_contacts
from PIL import Image

import segpol_abm as sp

LABELS = blocks([[0, 3, 3, 200], [17, 17, 90, 200]], 7)


def by_pillow(dtype, name="a.tif", mode=None, **options):
    image = Image.fromarray(LABELS.astype(dtype))
    (image.convert(mode) if mode else image).save(name, **options)


def by_tifffile(dtype, **options):
    tifffile.imwrite("a.tif", LABELS.astype(dtype), **options)


def with_palette():
    image = Image.fromarray(LABELS.astype(np.uint8))
    image.putpalette(np.random.default_rng(0).bytes(768))
    image.save("a.png")


WRITERS = {
    **{
        f"TIFF of {dtype}": (by_tifffile, dtype)
        for dtype in ("u1", "u2", "u4", "u8", "i2", "i4", "i8", "f4", "f8")
    },
    "big-endian": (lambda: by_tifffile("u2", byteorder=">"),),
    "BigTIFF in tiles": (lambda: by_tifffile("u2", bigtiff=True, tile=(16, 16)),),
    "Deflate": (lambda: by_tifffile("i8", compression="zlib"),),
    "Deflate with a predictor": (lambda: by_tifffile("u4", compression="zlib", predictor=True),),
    "ImageJ": (lambda: by_tifffile("u2", imagej=True),),
    "OME": (lambda: by_tifffile("u2", ome=True),),
    "an inverted table of colours": (lambda: by_tifffile("u1", photometric="miniswhite"),),
    "a stack of one": (lambda: tifffile.imwrite("a.tif", LABELS[None, None]),),
    "LZW": (lambda: by_pillow("u2", compression="tiff_lzw"),),
    "LZW of floats": (lambda: by_pillow("f4", compression="tiff_lzw"),),
    "LZW of grey RGB": (lambda: by_pillow("u1", mode="RGB", compression="tiff_lzw"),),
    "ZSTD": (lambda: by_pillow("u2", compression="zstd"),),
    "PackBits": (lambda: by_pillow("u1", compression="packbits"),),
    "planes of grey RGB": (
        lambda: tifffile.imwrite("a.tif", np.array([LABELS] * 3, "u1"), photometric="rgb"),
    ),
    "PNG of 8 bits": (by_pillow, "u1", "a.png"),
    "PNG of 16 bits": (by_pillow, "u2", "a.png"),
    "PNG of grey RGBA": (by_pillow, "u1", "a.png", "RGBA"),
    "PNG with a palette": (with_palette,),
    "a PNG that is called TIFF": (lambda: by_pillow("u1", format="png"),),
    "npy": (np.save, "a.npy", LABELS),
    "npy, big-endian and by columns": (np.save, "a.npy", np.asfortranarray(LABELS.astype(">f4"))),
    "npy with an axis of 1": (np.save, "a.npy", LABELS[None, :, :, None]),
}


def assert_has_the_labels(file, **keys):
    frame = frame_of(file, **keys)
    assert frame.tissue.labels == ("3", "17", "90", "200") and contacts(frame.tissue) == pixel_contacts(
        LABELS
    )
    assert frame["area"] == pytest.approx([1, 1, 0.5, 1])


@pytest.mark.parametrize("kind", WRITERS)
def test_every_kind_of_file_gives_the_same_cells(kind):
    write, *arguments = WRITERS[kind]
    write(*arguments)
    with noting() as notes:
        assert_has_the_labels(next(Path().iterdir()))
    assert notes == []


def test_compressed_labels_are_not_inverted():
    by_pillow("u1", compression="tiff_lzw")
    with tifffile.TiffFile("a.tif", mode="r+b") as tiff:
        tiff.pages[0].tags["PhotometricInterpretation"].overwrite(0)
    assert_has_the_labels("a.tif")


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.npy"])
def test_each_colour_is_a_label(name):
    colours = np.array([(0, 0, 0), (0, 1, 2), (255, 0, 0), (255, 255, 255)], np.uint8)[blocks("0123")]
    np.save(name, colours) if name.endswith("npy") else Image.fromarray(colours).save(name)
    assert frame_of(name).tissue.labels == ("258", "16711680", "16777215")


@pytest.mark.parametrize(
    "options", [{"name": "a.png"}, {"name": "a.tif"}, {"name": "a.tif", "compression": "group4"}]
)
def test_outlines_of_one_bit_are_read(options):
    lines = np.zeros((21, 21), bool)
    lines[10] = lines[:, 10] = True
    Image.fromarray(lines).save(options["name"], compression=options.get("compression"))
    assert len(frame_of(options["name"]).ids) == 4


def stack_of(frames):
    """Only the second frame has the labels."""
    return np.array([LABELS + 1, LABELS, *[LABELS + 2] * (frames - 2)], np.uint16)


def appended():
    for frame in stack_of(3):
        tifffile.imwrite("a.tif", frame, append=True)


def pages_of_lzw():
    first, *others = map(Image.fromarray, stack_of(3))
    first.save("a.tif", save_all=True, append_images=others, compression="tiff_lzw")


@pytest.mark.parametrize(
    "write",
    [
        lambda: tifffile.imwrite("a.tif", stack_of(5)),
        lambda: tifffile.imwrite("a.tif", stack_of(3), photometric="rgb"),
        lambda: tifffile.imwrite("a.tif", stack_of(5), imagej=True, metadata={"axes": "ZYX"}),
        lambda: tifffile.imwrite("a.tif", stack_of(5), ome=True, metadata={"axes": "TYX"}),
        appended,
        pages_of_lzw,
    ],
)
def test_a_frame_of_a_stack_is_chosen(write):
    write()
    assert_has_the_labels("a.tif", frame=2)
    with noting() as notes:
        assert frame_of("a.tif").tissue.labels[0] == "1"
    assert "only the first is read" in notes[0]
    with pytest.raises(sp.InputError, match=r"a\.tif: there is no frame 9"):
        frame_of("a.tif", frame=9)


@pytest.mark.parametrize(
    "write",
    [
        lambda: tifffile.imwrite("a.tif", stack_of(5), imagej=True, metadata={"axes": "ZYX", "spacing": 2}),
        lambda: tifffile.imwrite("a.tif", stack_of(5), ome=True, metadata={"axes": "ZYX"}),
        lambda: np.save("a.npy", stack_of(5)),
    ],
)
def test_a_3d_stack_is_refused_unless_a_plane_is_chosen(write):
    write()
    with pytest.raises(sp.InputError, match="3D stack of 5 x 14 x 28"):
        frame_of(file := next(Path().iterdir()))
    assert_has_the_labels(file, frame=2)


def test_a_stack_with_two_further_axes_is_always_refused():
    tifffile.imwrite("a.tif", np.array([stack_of(5)] * 2), imagej=True, metadata={"axes": "TZYX"})
    with pytest.raises(sp.InputError, match="3D stack of 2 x 5 x 14 x 28"):
        frame_of("a.tif", frame=1)


def huge_png():
    by_pillow("u1", "a.png")
    data = bytearray(Path("a.png").read_bytes())
    data[16:24] = struct.pack(">II", 90_000, 90_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    Path("a.png").write_bytes(data)


def huge_tiff():
    by_pillow("u1")
    with tifffile.TiffFile("a.tif", mode="r+b") as tiff:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            tiff.pages[0].tags[tag].overwrite(90_000)


def huge_npy():
    with Path("a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<u2", "fortran_order": False, "shape": (90_000, 90_000)}
        )


def cut_short(write):
    write()
    file = next(Path().iterdir())
    file.write_bytes(file.read_bytes()[:-100] if file.suffix != ".png" else file.read_bytes()[:60])


@pytest.mark.parametrize(
    ("write", "words"),
    [
        # These have no such pixels, so only their headers can have told.
        *(
            (write, "too many pixels: 8,100,000,000, and the limit is 67,108,864")
            for write in (huge_png, huge_tiff, huge_npy)
        ),
        (lambda: by_pillow("u1", "a.jpg"), "JPEG is for photographs"),
        (lambda: by_pillow("u1", compression="jpeg"), "JPEG is for photographs"),
        (lambda: Path("a.png").write_text("label,wg"), "not a TIFF, PNG or .npy image"),
        (lambda: Path("a.tif").touch(), "the file is empty"),
        (lambda: Path("a.tif").mkdir(), "not a file"),
        (lambda: cut_short(lambda: by_tifffile("u2")), "damaged"),
        (lambda: cut_short(lambda: by_pillow("u2", compression="tiff_lzw")), "damaged"),
        (lambda: cut_short(lambda: by_pillow("u2", "a.png")), "damaged"),
        (lambda: cut_short(lambda: np.save("a.npy", LABELS)), "damaged"),
        (lambda: np.save("a.npy", LABELS.astype(str)), "rows and columns of numbers"),
    ],
)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(segpol, write, words):
    write()
    name = next(Path().iterdir()).name
    status, _, error = segpol("run", name)
    assert status == 2 and error.startswith(f"error: {name}: ") and words in error and error.count("\n") == 1


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.save("cells_seg.npy", {"masks": LABELS, "trap": Trap()})
    Path("plain.npy").write_bytes(pickle.dumps(Trap()))
    for name, words in (("cells_seg.npy", "Save the masks as TIFF or PNG"), ("plain.npy", "not a TIFF")):
        with pytest.raises(sp.InputError, match=words):
            frame_of(name)
    assert not Path("unpickled").exists()
    np.load("cells_seg.npy", allow_pickle=True)
    assert Path("unpickled").exists()


def test_a_stack_that_is_cut_short_gives_its_first_frame_with_a_note(caplog):
    tifffile.imwrite("a.tif", stack_of(5)[1:], imagej=True)
    Path("a.tif").write_bytes(Path("a.tif").read_bytes()[:2000])
    with noting() as notes:
        assert_has_the_labels("a.tif")
    assert notes[-1].startswith("a.tif may be damaged") and not caplog.records
