"""Variants on their way to a later graph. In a GFA file they are comment lines.

Each is known by the bases around it and names no segment, so it holds for a graph of another k,
and for one whose repeats have been copied.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import pairwise

import numpy as np

from sbtool._arrays import Spans
from sbtool.cleaning.output.allele_info import ALLELE_INFO, NO_VARIANTS, Unplaced
from sbtool.cleaning.output.fields import ALLELE, UNPLACED, marked_lines
from sbtool.cleaning.output.filters import judged_alleles
from sbtool.cleaning.output.inheriting import run_together
from sbtool.cleaning.rounds import History
from sbtool.errors import InputError
from sbtool.gfa.fields import which_word, whole_numbers
from sbtool.graph._fields import parse_numbers
from sbtool.graph.coverage import shared_overlap
from sbtool.graph.flat import Graph
from sbtool.io import rows
from sbtool.io.rows import Writable
from sbtool.sequence.bases import end_to_end, packed, parts_of
from sbtool.variants.normalizing import normalized, trimmed
from sbtool.variants.table import FILTER_NAMES, Filter, Variants

SEED_LENGTH = 20  # of a flank, by which its allele is looked for: rare by chance in any genome
_FIELDS = ("left", "ref", "alt", "right", "kept_depth", "depth", "filter", "k", "round")


@dataclass(frozen=True, eq=False)
class Carried:
    """What one cleaning dropped. Variant i is on context i: its REF between two flanks."""

    contexts: Spans
    variants: Variants
    unplaced: Unplaced | None  # None if the file has no line for it

    @classmethod
    def of(cls, history: History, judged: tuple[Variants, Unplaced] | None = None) -> "Carried":
        """`judged` is what `judged_alleles` gives, for a caller that has it."""
        sequences = history.work.graph.bases
        every, unplaced = judged or judged_alleles(history)
        wholes = _wholes(every, sequences)
        unplaced += Unplaced.among(trimmed(every, sequences).info, wholes.info)
        variants = normalized(wholes, sequences)

        # Both alleles share k bases on either side, whichever alleles a later graph keeps nearby.
        info = variants.info.copy()
        info["k"] = k = shared_overlap(history.work.source.graph) + 1
        for name in ("depth", "kept_depth"):
            info[name] = rows.as_decimal(info[name])
        flank, segments = max(k, SEED_LENGTH), sequences.take(variants.contigs)
        contexts = packed(parts_of(segments, variants.starts - flank, variants.stops + flank))
        starts = np.minimum(variants.starts, flank)
        stops = starts + variants.stops - variants.starts
        own = Variants(np.arange(len(info)), starts, stops, packed(variants.alts), info)
        return cls(contexts, own, unplaced if unplaced.alleles else None)

    @classmethod
    def joined(cls, parts: "Sequence[Carried]", first_number: int) -> "Carried":
        """With the alleles numbered in order."""
        variants = Variants.joined([NO_VARIANTS, *(part.variants for part in parts)])
        numbers = np.arange(len(variants))
        variants.info["allele"] = first_number + numbers
        contexts = Spans.joined([Spans.of([]), *(part.contexts for part in parts)])
        unplaced = sum((part.unplaced for part in parts if part.unplaced), Unplaced(0, 0))
        return cls(contexts, replace(variants, contigs=numbers), unplaced)

    def stated(self) -> "Carried":
        """With a line in any case, which tells "there were none" from "they were not carried"."""
        is_empty = not len(self.variants) and self.unplaced is None
        return replace(self, unplaced=Unplaced(0, 0)) if is_empty else self

    @property
    def lefts(self) -> Spans:
        starts = self.variants.starts
        return parts_of(self.contexts, np.zeros_like(starts), starts)

    @property
    def rights(self) -> Spans:
        return parts_of(self.contexts, self.variants.stops, self.contexts.sizes)

    def write(self, out: Writable) -> None:
        info = self.variants.info
        cells = [
            rows.text(f"{ALLELE}\t".encode(), self.lefts),
            rows.text(b"\t", self.variants.refs(self.contexts)),
            rows.text(b"\t", self.variants.alts),
            rows.text(b"\t", self.rights),
            rows.decimal(b"\t", info["kept_depth"], b"\t."),
            rows.decimal(b"\t", info["depth"], b"\t."),
            rows.choice(b"\t", FILTER_NAMES, info["filter"]),
            rows.integer(b"\t", info["k"]),
            rows.integer(b"\t", info["round"]),
            rows.literal(b"\n"),
        ]
        out.write(rows.render(cells, len(info)))
        if self.unplaced:
            out.write(("\t".join(map(str, (UNPLACED, *astuple(self.unplaced)))) + "\n").encode())


def _wholes(parts: Variants, sequences: Spans) -> Variants:
    """Each allele as one variant. Parts on different segments mean nothing alone."""
    parts = parts.take(np.lexsort((parts.stops, parts.starts, parts.info["allele"])))
    alleles = parts.info["allele"]
    opens = np.diff(alleles, prepend=-1) != 0
    is_apart = (parts.contigs != np.roll(parts.contigs, 1)) | (
        parts.starts < np.roll(parts.stops, 1)
    )
    gap_stops = np.where(np.roll(opens | is_apart, -1), parts.stops, np.roll(parts.starts, -1))
    gaps = parts_of(sequences.take(parts.contigs), parts.stops, gap_stops)
    wholes = run_together(replace(parts, alts=end_to_end(parts.alts, gaps)), opens)
    return wholes.take(~np.isin(wholes.info["allele"], alleles[is_apart & ~opens]))


def read_carried(graph: Graph) -> tuple[Carried, ...]:
    """From a graph's file, where each count of unplaced alleles closes a cleaning's lines."""
    document = graph.gfa
    lines, count_lines = marked_lines(document, ALLELE), marked_lines(document, UNPLACED)
    fields = {name: document.field(lines, at) for at, name in enumerate(_FIELDS, 1)}
    k, rounds = (whole_numbers(fields[name]) for name in ("k", "round"))
    filters = which_word(fields["filter"], FILTER_NAMES[: Filter.NO_CARRIER])  # those of a cleaning
    unplaced, errors, of_repeats = (
        whole_numbers(document.field(count_lines, x)) for x in (1, 2, 3)
    )
    of_repeats = of_repeats.clip(0, unplaced - errors)  # an earlier release gave none
    unsound = np.minimum.reduce([k, rounds, filters]) < 0
    if len(damaged := np.append(lines[unsound], count_lines[np.minimum(unplaced, errors) < 0])):
        cause = "this line of an allele from an earlier k is damaged; build the graph again"
        raise InputError(cause, graph.source, int(damaged.min()) + 1)

    info = np.zeros(len(lines), ALLELE_INFO)
    info["k"], info["round"], info["filter"] = k, rounds, filters
    for name in ("depth", "kept_depth"):
        info[name] = parse_numbers(*fields[name].arrays)

    def cleaning(some: slice, count: Unplaced | None) -> Carried:
        left, ref, alt, right = (fields[name].take(some) for name in _FIELDS[:4])
        contexts = end_to_end(left, ref, right)
        places = np.arange(len(alt)), left.sizes, left.sizes + ref.sizes
        return Carried(contexts, Variants(*places, packed(alt), info[some]), count)

    cuts = [0, *np.searchsorted(lines, count_lines).tolist(), len(lines)]
    counts = [*map(Unplaced, unplaced.tolist(), errors.tolist(), of_repeats.tolist()), None]
    return tuple(
        cleaning(slice(start, stop), count)
        for (start, stop), count in zip(pairwise(cuts), counts, strict=True)
        if start < stop or count
    )
