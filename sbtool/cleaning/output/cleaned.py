"""The outcome of simplification as a graph with names."""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Int64s, Keys, Spans, encode
from sbtool.cleaning.work import Work
from sbtool.gfa import _names
from sbtool.graph.document import tag_values
from sbtool.graph.flat import Graph
from sbtool.io import rows

_NUMBER_KEY = 1 << 62
_FIRST_LONG_NUMBER = 10**18  # from here on, the key of a name does not tell its number


def named_graph(work: Work) -> Graph:
    """Merged segments get numbers that name nothing in the input: higher ones, while any are."""
    source, merged = work.source.graph, np.flatnonzero(work.origins < 0)
    names = source.names.take(work.origins) if source.segment_count else source.names
    if len(merged):
        numbers = np.empty(len(merged), np.int64)
        in_order = np.argsort(work.graph.name_keys[merged], kind="stable")
        numbers[in_order] = _free_numbers(work, len(merged))
        text = np.frombuffer(rows.render([rows.integer(b"\n", numbers)], len(merged)), np.uint8)
        bounds = np.append(np.flatnonzero(text == ord("\n")), len(text)) + len(names.data)
        names.starts[merged], names.stops[merged] = bounds[:-1] + 1, bounds[1:]
        names = Spans(np.concatenate([names.data, text]), names.starts, names.stops)
    return replace(work.graph, names=names, source=source.source, inputs=source.inputs)


def _free_numbers(work: Work, count: int) -> Int64s:
    # Paths and the IDs of links share the segments' name space.
    graph = work.source.graph
    document = graph.gfa
    tags = [document.link_tags(work.link_origins[work.link_origins >= 0])]
    if len(work.source.attached.rows):
        tags.append(document.lines(work.source.attached.rows, first_field=6))
    others = [Spans.of(encode(name.name) for name in graph.paths.names)]
    others += [ids.take(ids.starts > 0) for ids in (tag_values(each, "ID") for each in tags)]
    keys: list[Keys] = [_names.keys_of(s.data, s.starts, s.stops) for s in others]
    highest = max(int(k.max(initial=_NUMBER_KEY)) for k in (graph.name_keys, *keys)) - _NUMBER_KEY
    if highest + count < _FIRST_LONG_NUMBER:
        return np.arange(highest + 1, highest + 1 + count)
    taken = np.concatenate([graph.name_keys, *keys]).astype(np.int64) - _NUMBER_KEY
    return np.setdiff1d(np.arange(1, count + len(taken) + 1), taken)[:count]
