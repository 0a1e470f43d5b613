"""Alleles on their way to a later graph, as comment lines of its GFA.

Each is known by the bases around it and names no segment, so it holds for a graph of another k,
and for one whose repeats have been copied.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Spans
from sbtool.cleaning.output.allele_info import ALLELE_INFO, Unplaced
from sbtool.cleaning.output.fields import ALLELE, UNPLACED, marked_lines, which_word, whole_numbers
from sbtool.cleaning.output.filters import judged_alleles
from sbtool.cleaning.rounds import History
from sbtool.errors import InputError
from sbtool.graph._fields import parse_numbers
from sbtool.graph.coverage import shared_overlap
from sbtool.graph.flat import Graph
from sbtool.io import rows
from sbtool.io.rows import Writable
from sbtool.sequence.bases import parts_of
from sbtool.variants.normalizing import normalized
from sbtool.variants.table import FILTER_NAMES

SEED_LENGTH = 20  # of a flank, by which its allele is looked for: rare by chance in any genome
_SEQUENCES = ("left", "kept", "dropped", "right")
_FIELDS = (*_SEQUENCES, "kept_depth", "depth", "filter", "k", "round")


class Carried(NamedTuple):
    left: Spans
    kept: Spans
    dropped: Spans
    right: Spans
    info: NDArray[Any]


def allele_lines(history: History) -> bytes:
    """The alleles that this cleaning dropped, to be added to the GFA of a later graph."""
    sequences = history.work.graph.sequences
    assert sequences is not None
    variants, unplaced = judged_alleles(history)
    variants = normalized(variants, sequences)
    # Parts of an allele on different segments mean nothing alone.
    _, inverse, parts = np.unique(variants.info["allele"], return_inverse=True, return_counts=True)
    whole = parts[inverse] == 1
    variants, unplaced = (
        variants.take(whole),
        unplaced + Unplaced.among(variants.info, variants.info[whole]),
    )

    # Both alleles share k bases on either side, whichever alleles a later graph keeps nearby.
    k = shared_overlap(history.work.source.graph) + 1
    flank, segments, info = max(k, SEED_LENGTH), sequences.take(variants.contigs), variants.info
    cells = [
        rows.text(
            f"{ALLELE}\t".encode(), parts_of(segments, variants.starts - flank, variants.starts)
        ),
        rows.text(b"\t", variants.refs(sequences)),
        rows.text(b"\t", variants.alts),
        rows.text(b"\t", parts_of(segments, variants.stops, variants.stops + flank)),
        rows.decimal(b"\t", info["kept_depth"], b"\t."),
        rows.decimal(b"\t", info["depth"], b"\t."),
        rows.choice(b"\t", FILTER_NAMES, info["filter"]),
        rows.integer(b"\t%d\t" % k, info["round"]),
        rows.literal(b"\n"),
    ]
    counts = f"{UNPLACED}\t{unplaced.alleles}\t{unplaced.errors}\n" if unplaced.alleles else ""
    return bytes(rows.render(cells, len(variants))) + counts.encode()


def write_carried(out: Writable, history: History) -> None:
    """The alleles that the input carried, and those of this cleaning."""
    document = history.work.source.graph.document
    assert document is not None
    rows.write_lines(out, document.lines(marked_lines(document, ALLELE, UNPLACED)))
    # A line in any case tells "there were none" from "they were not carried".
    out.write(allele_lines(history) or f"{UNPLACED}\t0\t0\n".encode())


def carries_alleles(graph: Graph) -> bool:
    assert graph.document is not None
    return len(marked_lines(graph.document, ALLELE, UNPLACED)) > 0


def read_carried(graph: Graph, first_number: int) -> tuple[Carried, Unplaced]:
    """The alleles in a graph's text, and how many more found no place on the way here."""
    document = graph.document
    assert document is not None
    lines, count_lines = marked_lines(document, ALLELE), marked_lines(document, UNPLACED)
    fields = {name: document.field(lines, at) for at, name in enumerate(_FIELDS, 1)}
    k, rounds = (whole_numbers(fields[name]) for name in ("k", "round"))
    filters = which_word(fields["filter"], FILTER_NAMES)
    unplaced, errors = (whole_numbers(document.field(count_lines, at)) for at in (1, 2))
    unsound = np.minimum.reduce([k, rounds, filters]) < 0
    if len(damaged := np.append(lines[unsound], count_lines[np.minimum(unplaced, errors) < 0])):
        cause = "this line of an allele from an earlier k is damaged; build the graph again"
        raise InputError(cause, graph.source, int(damaged.min()) + 1)

    info = np.empty(len(lines), ALLELE_INFO)
    info["allele"] = first_number + np.arange(len(lines))
    info["k"], info["round"], info["filter"] = k, rounds, filters
    for name in ("depth", "kept_depth"):
        info[name] = parse_numbers(*fields[name].arrays)
    left, kept, dropped, right = (fields[name] for name in _SEQUENCES)
    return Carried(left, kept, dropped, right, info), Unplaced(
        int(unplaced.sum()), int(errors.sum())
    )
