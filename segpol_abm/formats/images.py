"""TIFF, PNG and .npy files as arrays of pixels. A header is checked before anything is decoded."""

import io
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Array, Ints
from segpol_abm.base.errors import InputError, notify
from segpol_abm.base.formatting import plural
from segpol_abm.base.text import Upload, opened

SUFFIXES = (".tif", ".tiff", ".png", ".npy")
# A source with one of these is taken for an image too, so that it gets the reason why it cannot be one.
JPEG_SUFFIXES = (".jpg", ".jpeg")
LOSSY = (
    "JPEG is for photographs, and blurs labels. Segment the photograph, and save the labels as TIFF or PNG"
)
TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# Of TIFF's compressions, tifffile alone reads none, Deflate and PackBits. Pillow reads LZW and ZSTD too.
READ_BY_TIFFFILE, JPEG_IN_TIFF = (1, 8, 32946, 32773), (6, 7)
WHITE_IS_ZERO = 0


class Layout(NamedTuple):
    """A header's width and height, and the sizes of its further axes other than colour."""

    width: int
    height: int
    stack: tuple[int, ...] = ()
    may_be_in_time: bool = True

    def index_of(self, frame: int | None, name: str) -> int:
        """Which plane to decode, from 0. Raises an error if the image cannot be a sheet of cells."""
        stack, pixels = [size for size in self.stack if size != 1], self.width * self.height
        if not pixels or 0 in stack:
            raise InputError("the image is empty: it has no pixels")
        limits.within(limits.IMAGE_PIXELS, pixels, "pixels", "Crop the image, or scale it down")
        if len(stack) > 1 or (stack and frame is None and not self.may_be_in_time):
            size = " x ".join(map(str, [*stack, self.height, self.width]))
            choose = "" if stack[1:] else ", or choose one with `frame`"
            raise InputError(f"this is a 3D stack of {size}, and a tissue is flat; save one plane{choose}")
        frames = math.prod(stack)
        if frame is None and frames > 1:
            notify(f"{name} is a stack of {frames:,} images, and only the first is read; see `frame`")
        if (frame or 1) > frames:
            raise InputError(f"there is no frame {frame}: the image has {plural(frames, 'frame')}")
        return (frame or 1) - 1


def is_image(name: str | Path) -> bool:
    """Whether a file's name is that of an image."""
    return Path(name).suffix.lower() in SUFFIXES + JPEG_SUFFIXES


def read_image(file: Path | Upload, frame: int | None) -> Array:
    """One frame, from 1, as a number for each pixel. The file's first bytes tell its format."""
    with opened(file) as stream:
        signature = stream.read(8)
        stream.seek(0)
        with _decoding(str(file)):
            if signature.startswith(TIFF_SIGNATURES):
                return _read_tiff(stream, frame, str(file))
            if signature.startswith(b"\x89PNG"):
                return _read_png(stream, frame, str(file))
            if signature.startswith(b"\x93NUMPY"):
                return _read_npy(stream, frame, str(file))
        if signature.startswith(b"\xff\xd8"):
            raise InputError(LOSSY)
        raise InputError("this is not a TIFF, PNG or .npy image" if signature else "the file is empty")


def plane_of(array: Array, frame: int | None, name: str) -> Array:
    """The same, of an array that is already in memory."""
    index = _layout_of(array.shape, array.dtype).index_of(frame, name)
    if _has_colours(array.shape, array.dtype):
        return _from_colours(array)
    plane = array if array.ndim == 2 else array.squeeze()
    return plane if plane.ndim == 2 else plane[index]


@contextmanager
def _decoding(name: str) -> Iterator[None]:
    # tifffile logs the faults that it can get past, and Python would print those.
    faults: list[str] = []
    log = logging.getLogger("tifffile")

    def keep(record: logging.LogRecord) -> bool:
        faults.append(record.getMessage().rpartition("> ")[2])
        return False

    log.addFilter(keep)
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    # Each decoder fails in its own ways on a file that is cut short.
    except Exception as error:
        cause = faults[0] if faults else error
        raise InputError(f"this image is damaged, or of a kind that cannot be read ({cause})") from None
    finally:
        log.removeFilter(keep)
    if faults:
        notify(f"{name} may be damaged: {faults[0]}")


def _has_colours(shape: tuple[int, ...], dtype: Any) -> bool:
    return len(shape) == 3 and shape[2] in (3, 4) and dtype == np.uint8


def _layout_of(shape: tuple[int, ...], dtype: Any) -> Layout:
    if dtype.hasobject:
        raise InputError(
            "this holds Python objects, as Cellpose's _seg.npy does, and unpickling those could run any "
            "code. Save the masks as TIFF or PNG"
        )
    if len(shape) > 2:
        shape = shape[:2] if _has_colours(shape, dtype) else tuple(size for size in shape if size != 1)
    if dtype.kind not in "buif" or len(shape) < 2:
        raise InputError(f"expected rows and columns of numbers, got an array of {dtype} with shape {shape}")
    return Layout(shape[-1], shape[-2], shape[:-2], may_be_in_time=False)


def _read_npy(stream: BinaryIO, frame: int | None, name: str) -> Array:
    npy: Any = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    layout = _layout_of(shape, dtype)
    layout.index_of(frame, name)
    pixels = layout.width * layout.height * math.prod(layout.stack)
    limits.within(limits.IMAGE_PIXELS, pixels, "pixels in all frames", "Save one frame")
    stream.seek(0)
    return plane_of(np.load(stream, allow_pickle=False), frame, name)


def _read_png(stream: BinaryIO, frame: int | None, name: str) -> Array:
    from PIL.PngImagePlugin import PngImageFile

    image = PngImageFile(stream)
    index = Layout(*image.size, (image.n_frames,)).index_of(frame, name)
    image.seek(index)
    return _from_colours(np.asarray(image))


def _read_tiff(stream: BinaryIO, frame: int | None, name: str) -> Array:
    import tifffile

    with tifffile.TiffFile(stream, name="image") as tiff:
        series: Any = tiff.series[0]
        page, axes = series.keyframe, list(zip(series.axes, series.shape, strict=True))
        if page.compression in JPEG_IN_TIFF:
            raise InputError(LOSSY)
        # tifffile saves a stack of three or four planes as if they were colours.
        has_colours = page.samplesperpixel > 1 and (page.axes.endswith("S") or page.dtype == np.uint8)
        stack = [size for axis, size in axes if axis not in ("YXS" if has_colours else "YX")]
        # ImageJ calls the frames of a plain stack slices too. It gives only true ones a spacing.
        is_deep = "Z" in series.axes and "spacing" in (tiff.imagej_metadata or ["spacing"])
        # Frames that were appended one by one are a series each.
        pages: Any = (
            series.pages if stack or tiff.series[1:] == [] else [each.pages[0] for each in tiff.series]
        )
        layout = Layout(page.imagewidth, page.imagelength, tuple(stack or [len(pages)]), not is_deep)
        index = layout.index_of(frame, name)
        planes = math.prod(layout.stack) // len(pages)
        page = pages[index // planes].aspage()
        limits.within(4 * limits.IMAGE_PIXELS, page.size, "values in one page", "Save one frame")
        pixels = page.asarray() if page.compression in READ_BY_TIFFFILE else _by_pillow(stream, page)
        if has_colours:
            return _from_colours(pixels if pixels.shape[:2] == layout[1::-1] else np.moveaxis(pixels, 0, 2))
        plane: Array = pixels.reshape(-1, page.imagelength, page.imagewidth)[index % planes]
        return plane


def _by_pillow(stream: BinaryIO, page: Any) -> Array:
    from PIL.TiffImagePlugin import TiffImageFile

    stream.seek(0)
    image = TiffImageFile(stream)
    image.seek(page.index)
    pixels = np.asarray(image)
    # Pillow gives the shades to show, and takes unsigned 32 bits for signed ones.
    is_inverted = page.photometric == WHITE_IS_ZERO and image.mode == "L"
    return (~pixels if is_inverted else pixels).astype(page.dtype)


def _from_colours(pixels: Array) -> Array:
    """A grey as its value, and any other colour as 0xRRGGBB. What is transparent is black."""
    if pixels.ndim == 2:
        return pixels
    if pixels.shape[2] in (2, 4):
        alpha = pixels[..., -1:]
        pixels = pixels[..., :-1] * (alpha > 0) if alpha.any() else pixels[..., :-1]
    if (pixels == pixels[..., :1]).all():
        return pixels[..., 0]
    if pixels.dtype != np.uint8 or pixels.shape[2] != 3:
        raise InputError("this has several channels, as a photograph does; save the labels alone")
    red, green, blue = np.moveaxis(pixels, 2, 0).astype(np.int32)
    colours: Array = red << 16 | green << 8 | blue
    return colours


def label_image_bytes(labels: Ints, suffix: str) -> bytes:
    """A file of labels, with 16 bits for each pixel if that is enough."""
    file, pixels = io.BytesIO(), labels.astype(np.uint16 if labels.max() < 2**16 else np.uint32)
    if suffix == ".npy":
        np.save(file, pixels)
    elif suffix == ".png":
        from PIL import Image

        limits.within(2**16 - 1, int(labels.max()), "ids for a PNG file", "Write a TIFF file")
        Image.fromarray(pixels).save(file, "png")
    else:
        import tifffile

        tifffile.imwrite(file, pixels, photometric="minisblack", compression="zlib")
    return file.getvalue()
