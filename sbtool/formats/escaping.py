"""Makes names safe inside JSON strings and spreadsheet cells."""

import json
from collections.abc import Callable

import numpy as np

from sbtool.graph.arrays import Spans, decode


def for_json(names: Spans) -> Spans:
    """The names as the insides of JSON strings."""
    data = names.data
    if not np.any((data < 0x20) | (data > 0x7E) | (data == ord('"')) | (data == ord("\\"))):
        return names
    return _each(names, lambda name: json.dumps(decode(name))[1:-1].encode())


def for_csv(names: Spans) -> Spans:
    """The names as the insides of quoted CSV fields."""
    if not np.any(names.data == ord('"')):
        return names
    return _each(names, lambda name: name.replace(b'"', b'""'))


def _each(names: Spans, escape: Callable[[bytes], bytes]) -> Spans:
    return Spans.of(map(escape, names.tolist()))
