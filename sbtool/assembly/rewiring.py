"""Gives each passage its own copy of the repeats that it passes, and each closed gap a segment."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sbtool._arrays import Int32s, Mask, Spans
from sbtool.assembly.gaps import Closure
from sbtool.assembly.passages import Passages
from sbtool.cleaning.compaction import rebuild
from sbtool.cleaning.output.ledger import Copies
from sbtool.cleaning.work import Reason, Removal, Work
from sbtool.graph.coverage import COUNT_TAGS
from sbtool.graph.flat import Graph, Links


def rewire(work: Work, passages: Passages, closures: list[Closure]) -> tuple[Work, Copies]:
    """The new graph, compacted, and every place in it of each old segment. None is lost."""
    graph, count = work.graph, work.graph.segment_count
    joined = np.zeros(2 * count, bool)  # per vertex: whether a passage leaves its end
    originals = list(range(count))
    new_links: list[tuple[int, int]] = []
    for source, walk, target in passages:
        joined[[source, target ^ 1]] = True
        copies = [2 * (len(originals) + at) + (vertex & 1) for at, vertex in enumerate(walk)]
        originals += [vertex >> 1 for vertex in walk]
        new_links += pairwise([source, *copies, target])
    for at, closure in enumerate(closures, len(originals)):
        new_links += pairwise([closure.source, 2 * at, closure.target])

    spent = _spent(work, passages, joined)
    sources, targets = graph.links.ends.T
    cut = joined[sources] | joined[targets ^ 1] | spent[sources >> 1] | spent[targets >> 1]
    rows, ends = np.array(originals, np.int32), np.array(new_links, np.int32).reshape(-1, 2)
    grown = _grown(work, rows, spent, closures, ends, passages.forks.overlap)
    reasons = np.zeros(grown.graph.segment_count, np.uint8)
    reasons[:count][spent] = Reason.OTHER_ROUTE  # any reason: no ledger shows it
    rebuilt = rebuild(grown, Removal(reasons, np.append(cut, np.zeros(len(ends), bool))), True)
    assert rebuilt is not None
    result, mapping = rebuilt
    placed = np.flatnonzero(mapping.placed[: len(rows)] >= 0)
    placed = placed[np.lexsort((mapping.starts[placed], mapping.placed[placed], rows[placed]))]
    return result, Copies(rows[placed], mapping.placed[placed], mapping.starts[placed])


def _spent(work: Work, passages: Passages, joined: Mask) -> Mask:
    """Per segment: whether passages hold all its copies.

    They do if it has only one, or if no walk between other segments can pass it any more.
    """
    children, protected = passages.forks.children, work.on_paths()
    copied = {segment for segment in passages.within if not protected[segment]}
    in_doubt = {2 * segment + strand for segment in copied - passages.used_up for strand in (0, 1)}
    leads_out: set[int] = set()
    stack = [
        vertex
        for vertex in in_doubt
        if any(child >> 1 not in copied and not joined[child ^ 1] for child in children(vertex))
    ]
    while stack:
        if (vertex := stack.pop()) not in leads_out:
            leads_out.add(vertex)
            stack += [child ^ 1 for child in children(vertex ^ 1) if child in in_doubt]
    spent = np.zeros(work.graph.segment_count, bool)
    spent[[s for s in copied if not {2 * s, 2 * s + 1} <= leads_out]] = True
    return spent


def _grown(
    work: Work, rows: Int32s, spent: Mask, closures: list[Closure], ends: Int32s, overlap: int
) -> Work:
    """With the segments `rows`, then those of the closures, and with the further links `ends`."""
    graph, count = work.graph, work.graph.segment_count
    fills = Spans.of(closure.sequence for closure in closures)
    beside = np.append(rows, [closure.source >> 1 for closure in closures]).astype(np.int32)
    all_ends = np.concatenate([graph.links.ends, ends])
    copies = np.bincount(rows, minlength=count) - spent
    # A segment that shares its depth with copies is a new one, unless other records name it.
    is_same = (copies == 1) | work.on_paths() | work.source.attached.pinned
    origins = np.append(np.where(is_same, work.origins, -1), np.full(len(beside) - count, -1))
    sequences = graph.bases.take(rows)
    return replace(
        work,
        graph=Graph(
            graph.names,
            graph.name_keys[beside],
            np.append(graph.lengths[rows], fills.sizes),
            Links(
                all_ends, np.full(all_ends.shape, overlap, np.int32), np.zeros(len(all_ends), bool)
            ),
            Spans.joined([sequences, fills]) if closures else sequences,
            graph.paths,
        ),
        origins=origins.astype(np.int32),
        link_origins=np.append(work.link_origins, np.full(len(ends), -1, np.int32)),
        columns={
            tag: np.append(
                (values / copies)[rows], np.full(len(fills), 0 if tag in COUNT_TAGS else np.nan)
            )
            for tag, values in work.columns.items()
        },
        stable=None if work.stable is None else work.stable[beside],
        earlier=None if work.earlier is None else work.earlier[beside],
        _known_traversal=None,
    )
