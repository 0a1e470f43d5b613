"""The parts of a GBZ file, in the order that they lie in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int32s, Int64s, Spans
from sbtool._limits import MAX_SEGMENTS
from sbtool.errors import InputError
from sbtool.gfa.gbz._decode import Records
from sbtool.gfa.gbz.elements import Elements

# The tag of each header, and the versions that are known.
_GBZ, _GBWT = (0x205A4247, (1, 2, 3)), (0x6B376B37, (5, 6))
_METADATA, _GRAPH = (0x6B375E7A, (2,)), (0x6B3764AF, (3, 4))
_FIRST_WITH_COMPRESSED_RECORDS, _FIRST_WITH_COMPRESSED_SEQUENCES = 6, 4
_BIDIRECTIONAL, _HAS_METADATA, _GBWT_IS_PORTABLE = 1, 2, 4
_HAS_TRANSLATION, _GRAPH_IS_PORTABLE = 1, 2


class Label(NamedTuple):
    """What the metadata says of a path."""

    sample: bytes
    contig: bytes
    phase: int
    fragment: int


class Gbwt(NamedTuple):
    """The GBWT. Records `2 * i + 1` and `2 * i + 2` are the strands of the i-th node."""

    records: Records
    record_count: int
    first_node: int
    edges: Int32s  # between records, the endmarker included
    starts: Int64s  # per path, of its forward strand
    visit_count: int  # of the forward strands
    labels: list[Label] | None
    reference_samples: bytes


@dataclass(frozen=True, eq=False)
class Gbz:
    index: Gbwt
    sequences: Spans  # per node
    segment_names: Spans  # none, if nodes are segments
    segment_bounds: Int64s  # segment i is the nodes with ids from its bound to the next


def parse(elements: Elements) -> Gbz:
    _version(elements, *_GBZ)
    elements.require(elements.element() == 0)
    elements.tags()
    index = _index(elements)

    elements.part = "graph's header"
    version, _, flags = _version(elements, *_GRAPH), elements.number(), elements.element()
    elements.require(flags & ~_HAS_TRANSLATION == _GRAPH_IS_PORTABLE)
    elements.part = "sequences"
    is_compressed = version >= _FIRST_WITH_COMPRESSED_SEQUENCES
    sequences = elements.compressed_strings() if is_compressed else elements.strings()
    elements.require(len(sequences) == index.record_count // 2)

    elements.part = "segment names"
    names, bounds = elements.strings(), elements.offsets()
    elements.require(len(names) == len(bounds) - 1 and bool(len(names)) == flags & _HAS_TRANSLATION)
    elements.part = "end"
    elements.require(elements.is_at_end)
    return Gbz(index, sequences, names, bounds)


def _version(elements: Elements, tag: int, known: tuple[int, ...]) -> int:
    version, found = divmod(elements.element(), 1 << 32)
    elements.require(found == tag)
    if version not in known:
        cause = f"the GBZ's {elements.part} has version {version}, and sbtool reads "
        cause += f"{', '.join(map(str, known))}; turn it into GFA with `vg convert -f`"
        raise InputError(cause, elements.file)
    return version


def _index(elements: Elements) -> Gbwt:
    elements.part = "GBWT"
    version = _version(elements, *_GBWT)
    strands, visits, offset, alphabet, flags = (elements.number() for _ in range(5))
    elements.require(flags & ~_HAS_METADATA == _BIDIRECTIONAL | _GBWT_IS_PORTABLE)
    tags = elements.tags()

    elements.part = "paths"
    bounds = elements.offsets()
    if version >= _FIRST_WITH_COMPRESSED_RECORDS:
        data = elements.compressed(int(bounds[-1]))
    else:
        data = elements.byte_vector()
    count = len(bounds) - 1
    elements.require(bounds[-1] == len(data) and count == alphabet - offset and strands % 2 == 0)
    elements.require(count <= 1 or count % 2 == offset % 2 == 1)
    if count - 1 > 2 * MAX_SEGMENTS:  # one record is of no node
        cause = f"sbtool takes up to {MAX_SEGMENTS:,} nodes; split the graph by component"
        raise InputError(cause, elements.file)
    records = Records(data, bounds, offset)
    elements.require((edge_count := records.check(strands, visits)) >= 0)
    elements.skip_optional()  # samples of the document array

    elements.part = "metadata"
    has_metadata = elements.number() > 0
    elements.require(has_metadata == bool(flags & _HAS_METADATA))
    labels = _labels(elements, strands // 2) if has_metadata else None
    edges, starts = records.edges(edge_count), records.starts(strands)[::2]
    samples = tags.get(b"reference_samples", b"")
    steps = (visits - strands) // 2
    return Gbwt(records, count, offset // 2 + 1, edges, starts, steps, labels, samples)


def _labels(elements: Elements, path_count: int) -> list[Label] | None:
    _version(elements, *_METADATA)
    sample_count, _, contig_count, _ = (elements.number() for _ in range(4))
    fields = elements.raw(16 * elements.number()).view("<u4").reshape(-1, 4)
    samples, contigs = elements.dictionary(), elements.dictionary()
    elements.require(len(samples) in (0, sample_count) and len(contigs) in (0, contig_count))
    if not len(fields):
        return None
    elements.require(len(fields) == path_count)
    elements.require(np.all(fields[:, :2] < (sample_count, contig_count)))
    return [
        Label(
            samples[sample] if samples else b"%d" % sample,
            contigs[contig] if contigs else b"%d" % contig,
            phase,
            fragment,
        )
        for sample, contig, phase, fragment in fields.tolist()
    ]
