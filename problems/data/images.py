"""Reads images of one size as rows of grey levels. Pillow is imported only when needed."""

import io
import re
from contextlib import suppress

import numpy as np

from problems.data.files import IMAGE_SUFFIXES, File, refusing

FORMATS = ("PPM", "PNG", "BMP", "GIF", "TIFF", "JPEG", "MPO", "JPEG2000", "WEBP", "AVIF")
# Magic number, width, height and largest level, then one byte of white space before the pixels.
NETPBM_HEADER = re.compile(rb"P([2356])" + rb"(?:\s|#[^\r\n]*+)++(\d{1,9})" * 3 + rb"\s")
DECODING_ERRORS = (OSError, ValueError, SyntaxError, EOFError)


def is_image(file: File) -> bool:
    """Whether a file is an image. Its name counts too, so that a damaged one is not skipped."""
    from PIL import Image

    with file.open() as stream, suppress(*DECODING_ERRORS, Image.DecompressionBombError):
        if Image.open(stream).format in FORMATS:
            return True
    return file.basename.endswith(IMAGE_SUFFIXES)


def read_images(files: list[File]) -> np.ndarray:
    """One image per row, flattened row by row, in the integer or float type of the files."""
    first = _grey_levels(files[0], len(files))
    images = np.empty((len(files), first.size), first.dtype)
    for row, file in zip(images, files, strict=True):
        levels = _grey_levels(file, 1)
        if _describe(levels) != _describe(first):
            cause = f"the image is {_describe(levels)}, but {files[0].name} is {_describe(first)}"
            raise file.error(f"{cause}; all images must have one size and depth")
        if not np.isfinite(levels).all():
            raise file.error("the image has NaN or infinite pixels")
        row[:] = levels.ravel()
    return images


def _describe(levels: np.ndarray) -> str:
    return f"{levels.shape[1]} x {levels.shape[0]} pixels of {levels.dtype.name}"


def _grey_levels(file: File, image_count: int) -> np.ndarray:
    """Decode one image, provided that `image_count` of its size fit in memory."""
    from PIL import Image, ImageOps

    errors = (*DECODING_ERRORS, Image.DecompressionBombError)
    with refusing(errors, f"{file.name}: the image is damaged, or its format is not supported"):
        image = Image.open(io.BytesIO(_unscaled_netpbm(file, file.read())))
        # A camera's MPO file is one photograph followed by its previews.
        if getattr(image, "is_animated", False) and image.format != "MPO":
            raise file.error("the file holds several frames; save each as an image of its own")
        size = f"a set of {image_count:,} × {image.width} × {image.height} pixels"
        file.check_memory(size, 2 * image_count * image.width * image.height)
        upright = ImageOps.exif_transpose(image) or image
        # Converting a 16-bit or float image to "L" would clip it at 255.
        return np.asarray(upright if upright.mode[0] in "IF" else upright.convert("L"))


def _unscaled_netpbm(file: File, content: bytes) -> bytes:
    """Declare a PGM's full range of levels, so that Pillow does not stretch them.

    Its length is checked too, because Pillow would silently shear an image with surplus bytes.
    """
    if (header := NETPBM_HEADER.match(content)) is None:
        return content
    kind, width, height, largest = map(int, header.groups())
    expected = width * height * (3 if kind == 6 else 1) * (2 if largest > 255 else 1)
    pixels = content[header.end() :]
    has_final_newline = pixels[expected:] == b"\n" and not header[0].endswith(b"\r")
    if kind > 3 and len(pixels) != expected and not has_final_newline:
        found = f"the image has {len(pixels):,} bytes of pixels, not the declared {expected:,}"
        cause = "it was cut short or damaged by a line-end conversion"
        raise file.error(f"{found}: {cause}; copy the original again in binary mode")
    return b"P%d %d %d %d\n" % (kind, width, height, 65535 if largest > 255 else 255) + pixels
