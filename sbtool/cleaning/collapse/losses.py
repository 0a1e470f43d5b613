"""Counts what collapsing takes out of the graph, by kind."""

from collections import Counter
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, Int64s, Mask, in_cache, offsets_of, unique
from sbtool.cleaning.collapse.comparing import Pairs, Spelled, spelled_pairs
from sbtool.cleaning.collapse.detours import BestRoutes, step_starts
from sbtool.cleaning.collapse.dropped import affordable
from sbtool.cleaning.work import Removal, Work
from sbtool.graph.flat import Graph
from sbtool.graph.walks import overlap_mismatches
from sbtool.io.spill import release_pages
from sbtool.sequence._bases import COMPLEMENT
from sbtool.sequence.bases import packed
from sbtool.variants.normalizing import distinct
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.splitting import split
from sbtool.variants.table import Variants
from sbtool.variants.vcf_file import VCF_BASES

_LETTERS_BY_STRAND = np.array([list(VCF_BASES), list(COMPLEMENT.translate(VCF_BASES))], np.uint8)


class Loss(Enum):
    ERROR = "sequencing error"
    SNP = "SNP"
    INDEL = "indel"
    STRUCTURAL = "structural variant"
    REPLACEMENT = "short replacement"
    IDENTICAL = "identical route"
    UNALIGNED = "unaligned route"  # it lacks a sequence, or is nested too deep


@dataclass
class Losses:
    counts: Counter[Loss] = field(default_factory=Counter)
    bases: Counter[Loss] = field(default_factory=Counter)
    inexact_overlaps: int = 0  # of routes that were no errors

    def add_collapse(
        self, work: Work, routes: BestRoutes, dropped: Mask, errors: Mask, removal: Removal
    ) -> None:
        """Both masks are of the detours."""
        rows = np.flatnonzero(dropped & ~errors)
        if (dropped & errors).any():
            in_errors = np.append(errors, False)[routes.owners] & (removal.reasons > 0)
            self.counts[Loss.ERROR] += int(np.count_nonzero(dropped & errors))
            self.bases[Loss.ERROR] += int(np.maximum(work.graph.lengths[in_errors], 0).sum())
        if len(rows):
            self._add_routes(work, routes, rows, errors)
            self.inexact_overlaps += _inexact_overlaps(work.graph, routes, errors, removal)

    def _add_routes(self, work: Work, routes: BestRoutes, rows: Indices, errors: Mask) -> None:
        pairs, sites = Pairs.of(routes, rows), routes.detours["row"][rows]
        is_alone = np.bincount(sites)[sites] == 1  # else two routes may have the same variant
        # Where one of the two has no base, the other is one indel.
        is_indel = is_alone & (np.minimum(pairs.lengths, pairs.rival_lengths) == 0)
        is_indel &= pairs.longer > 0
        self._add_variants(*(x[is_indel].astype(np.int64) for x in pairs[:2]))

        unaligned, shared = ~is_indel, []
        is_affordable = np.zeros(len(routes.detours), bool)
        is_affordable[affordable(routes, rows[unaligned], errors)] = True
        is_affordable = is_affordable[rows]
        # Most routes of a pangenome are one base for another, which needs no spelling or aligning.
        single = np.flatnonzero(
            is_affordable & is_alone & (pairs.lengths == 1) & (pairs.rival_lengths == 1)
        )
        for some in (single[run] for run in in_cache(len(single))):
            unaligned[some[self._add_single_bases(work.graph, routes, rows[some])]] = False
        for spelled in spelled_pairs(work.graph, pairs, np.flatnonzero(is_affordable & unaligned)):
            unaligned[spelled.rows] = False
            changes = split(spelled.routes, spelled.rivals, work.source.alignments)
            differs = np.bincount(changes.contigs, minlength=len(spelled.rows)) > 0
            self._add(Loss.IDENTICAL, spelled.rivals.sizes[~differs])
            alone = is_alone[spelled.rows[changes.contigs]]
            self._add_variants((changes.stops - changes.starts)[alone], changes.alts.sizes[alone])
            if not alone.all():
                shared.append(_on_vertices(work.graph, changes.take(~alone), spelled))
        if shared:
            changes = Variants.joined(shared)
            changes = distinct(changes.take(np.lexsort((changes.starts, changes.contigs))))
            self._add_variants(changes.stops - changes.starts, changes.alts.sizes)
        lengths = np.nan_to_num(pairs.lengths[unaligned]).astype(np.int64)
        self._add(Loss.UNALIGNED, np.maximum(lengths, 0))

    def _add_single_bases(self, graph: Graph, routes: BestRoutes, rows: Indices) -> Mask:
        """Returns which it counted: those whose base and whose rival's are each a whole segment."""
        if graph.links.widest_overlap:
            return np.zeros(len(rows), bool)
        forks, sources, targets = (routes.detours[x][rows] for x in ("fork", "source", "target"))
        own = _sole_bases(graph, np.where(sources == forks, targets, sources))
        rivals = _sole_bases(graph, routes.onward[forks])
        counted: Mask = (own > 0) & (rivals > 0)
        self._add(Loss.SNP, np.ones(np.count_nonzero(counted & (own != rivals)), np.int64))
        self._add(Loss.IDENTICAL, np.ones(np.count_nonzero(counted & (own == rivals)), np.int64))
        return counted

    def _add_variants(self, ref_sizes: Int64s, alt_sizes: Int64s) -> None:
        sizes, is_indel = np.maximum(ref_sizes, alt_sizes), np.minimum(ref_sizes, alt_sizes) == 0
        is_small = sizes < MIN_STRUCTURAL
        self._add(Loss.SNP, sizes[~is_indel & (sizes == 1)])
        self._add(Loss.INDEL, sizes[is_indel & is_small])
        self._add(Loss.REPLACEMENT, sizes[~is_indel & is_small & (sizes > 1)])
        self._add(Loss.STRUCTURAL, sizes[~is_small])

    def _add(self, kind: Loss, sizes: Int64s) -> None:
        self.counts[kind] += len(sizes)
        self.bases[kind] += int(sizes.sum())


def _sole_bases(graph: Graph, vertices: Int32s) -> Bytes:
    """Per vertex: its base in the letters of a VCF, or 0 if it has not just one."""
    spans = graph.bases.take(vertices >> 1)
    is_sole, bases = spans.sizes == 1, np.zeros(len(vertices), np.uint8)
    bases[is_sole] = _LETTERS_BY_STRAND[vertices[is_sole] & 1, spans.data[spans.starts[is_sole]]]
    release_pages()
    return bases


def _on_vertices(graph: Graph, changes: Variants, spelled: Spelled) -> Variants:
    """Each from the start of the last kept vertex that begins before it, as all routes have it."""
    offsets, steps = spelled.rival_walks
    sizes, owners = np.diff(offsets), changes.contigs
    step_places = step_starts(graph, spelled.rival_walks) + spelled.flanks.repeat(sizes)
    origins = offsets_of(spelled.rivals.sizes + 1)[:-1]  # of the rivals, laid end to end
    in_line = np.clip(step_places, 0, spelled.rivals.sizes.repeat(sizes)) + origins.repeat(sizes)
    holders = np.searchsorted(in_line, origins[owners] + changes.starts, "right") - 1
    starts, stops = changes.starts - step_places[holders], changes.stops - step_places[holders]
    return replace(
        changes, contigs=steps[holders], starts=starts, stops=stops, alts=packed(changes.alts)
    )


def _inexact_overlaps(graph: Graph, routes: BestRoutes, errors: Mask, removal: Removal) -> int:
    if not graph.links.widest_overlap:
        return 0
    links = graph.links.take(np.flatnonzero(removal.links))
    of_errors = np.append(errors, False)[routes.owners[links.ends >> 1]].any(axis=1)
    links = links.take(np.flatnonzero(~of_errors))
    sources, targets = links.ends[(overlap_mismatches(graph, links) > 0) & ~links.gapped].T
    arcs = graph.adjacency
    # A link may be given from both its ends.
    return len(unique(np.minimum(arcs.find(sources, targets), arcs.find(targets ^ 1, sources ^ 1))))
