"""One logarithmic colour scale for SNP distances, so that a colour means the same on every page."""

import numpy as np

from sbtool._arrays import Bytes, Int64s, Mask
from sbtool.cohort.distances import NOT_COMPARED

# Ever lighter, so that the order survives colour blindness and a grey print.
_STOPS = {
    0: (16, 10, 70),
    10: (160, 32, 150),
    100: (228, 88, 88),
    1_000: (250, 160, 55),
    10_000: (250, 215, 100),
    100_000: (255, 246, 200),
}
_NOT_COMPARED = (160, 184, 196)
_LUMINANCE_WEIGHTS = (0.2126, 0.7152, 0.0722)
_MAX_DARK = 0.179  # the luminance at which black and white have one contrast, WCAG's 4.58


def colours_of(counts: Int64s) -> Bytes:
    """Red, green and blue, on a further axis."""
    places, stops = np.log1p(np.maximum(counts, 0)), np.log1p(list(_STOPS))
    channels = [np.interp(places, stops, own) for own in zip(*_STOPS.values(), strict=True)]
    colours = np.stack(channels, axis=-1).round().astype(np.uint8)
    colours[counts == NOT_COMPARED] = _NOT_COMPARED
    return colours


def are_dark(colours: Bytes) -> Mask:
    """Whether white text reads better on each than black."""
    linear = ((colours / 255 + 0.055) / 1.055) ** 2.4
    dark: Mask = linear @ _LUMINANCE_WEIGHTS < _MAX_DARK
    return dark
