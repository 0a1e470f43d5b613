"""What one sample has at each place of a backbone, and where that is not known."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Bytes, Int64s, Mask, Spans, offsets_of
from sbtool.cohort import arrays_file as stored
from sbtool.cohort.backbone import Backbone
from sbtool.cohort.consensus import OTHER_BASE, Consensus, Haplotype, OtherBases
from sbtool.errors import InputError
from sbtool.genomes.alignment import NOWHERE, GenomeAlignment, Ungapped, align_genomes
from sbtool.genomes.differences import is_large
from sbtool.genomes.junctions import is_symbolic
from sbtool.genomes.places import Intervals, N
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike, display_name
from sbtool.sequence.bases import packed
from sbtool.sequence.kmer_set import mirrored
from sbtool.variants.table import Variants

# The two counts are those of the nearest heterozygous indel, for where the change is one.
CHANGE_INFO = np.dtype([("is_guess", bool), ("reads", np.int32), ("other_reads", np.int32)])


class HaplotypeCalls(NamedTuple):
    callable: Intervals  # where its base is known: the backbone's, unless it has a SNP there
    snp_places: Int64s
    snp_letters: Bytes
    changes: Variants  # the others, in order
    unbroken: Intervals  # what aligns without a large change; some touch
    runs: Ungapped  # where it has the backbone's places; not those of further contigs

    def letters_at(self, places: Int64s, backbone: Bytes) -> Bytes:
        """0 where it is not callable. The places are in order."""
        letters: Bytes = backbone[places] * self.callable.hold(places, places + 1)
        rows = np.searchsorted(places, self.snp_places)
        is_asked = np.append(places, NOWHERE)[rows] == self.snp_places
        letters[rows[is_asked]] = self.snp_letters[is_asked]
        return letters

    def shifted(self, shift: int) -> "HaplotypeCalls":
        changes = self.changes
        return HaplotypeCalls(
            self.callable.shifted(shift),
            self.snp_places + shift,
            self.snp_letters,
            replace(changes, starts=changes.starts + shift, stops=changes.stops + shift),
            self.unbroken.shifted(shift),
            self.runs,
        )

    def followed_by(self, later: "HaplotypeCalls") -> "HaplotypeCalls":
        return HaplotypeCalls(
            Intervals.joined([self.callable, later.callable]),
            np.append(self.snp_places, later.snp_places),
            np.append(self.snp_letters, later.snp_letters),
            Variants.joined([self.changes, later.changes]),
            Intervals.joined([self.unbroken, later.unbroken]),
            self.runs,
        )


@dataclass(frozen=True, eq=False)
class Calls:
    haplotypes: tuple[HaplotypeCalls, ...]  # as many as its ploidy
    depths: NDArray[Any] | None  # per place; None for an assembly
    other_bases: OtherBases  # than the backbone's, in order
    shared: Intervals  # what the sample has too, callable or not
    novel: Intervals  # of its consensus: what the backbone lacks
    unexplained_junctions: int

    def followed_by(self, later: "Calls", shift: int) -> "Calls":
        """With the calls on further contigs, whose places start at `shift`."""
        pairs = zip(self.haplotypes, later.haplotypes, strict=True)
        others, depths = later.other_bases.copy(), None
        others["place"] += shift
        if self.depths is not None and later.depths is not None:
            depths = np.append(self.depths[:shift], later.depths)
        return replace(
            self,
            haplotypes=tuple(own.followed_by(more.shifted(shift)) for own, more in pairs),
            depths=depths,
            other_bases=np.append(self.other_bases, others),
            shared=Intervals.joined([self.shared, later.shared.shifted(shift)]),
        )

    def write(self, out: Writable, backbone: Backbone, sample: Consensus) -> None:
        arrays = {
            "checksums": np.array([backbone.checksum, sample.checksum]),
            "other_bases": self.other_bases,
            "shared": np.stack(self.shared),
            "novel": np.stack(self.novel),
            "unexplained_junctions": np.asarray(self.unexplained_junctions),
        }
        for number, own in enumerate(self.haplotypes):
            arrays |= {f"callable{number}": np.stack(own.callable)}
            arrays |= {f"snp_places{number}": own.snp_places}
            arrays |= {f"snps{number}": own.snp_letters}
            arrays |= stored.variants_as_arrays(f"changes{number}", own.changes)
            arrays |= {
                f"unbroken{number}": np.stack(own.unbroken),
                f"runs{number}": np.stack(own.runs),
            }
        depths = {} if self.depths is None else {"depths": self.depths}
        stored.write_arrays(out, "align", arrays | depths)

    @classmethod
    def read(cls, path: PathLike, backbone: Backbone, sample: Consensus) -> "Calls":
        arrays = stored.read_arrays(path, "align", ("checksums",))
        ploidy = 1 + ("snps1" in arrays)
        made_of = *arrays["checksums"].tolist(), ploidy
        if made_of != (backbone.checksum, sample.checksum, sample.facts.ploidy):
            cause = "these calls are of another backbone or consensus; run `sbtool align` again"
            raise InputError(cause, display_name(path))
        haplotypes = (
            HaplotypeCalls(
                Intervals(*arrays[f"callable{number}"]),
                arrays[f"snp_places{number}"],
                arrays[f"snps{number}"],
                stored.variants_in(arrays, f"changes{number}"),
                Intervals(*arrays[f"unbroken{number}"]),
                Ungapped(*arrays[f"runs{number}"]),
            )
            for number in range(ploidy)
        )
        return cls(
            tuple(haplotypes),
            arrays.get("depths"),
            arrays["other_bases"],
            Intervals(*arrays["shared"]),
            Intervals(*arrays["novel"]),
            int(arrays["unexplained_junctions"]),
        )


def call_sample(backbone: Spans, sample: Consensus) -> Calls:
    """On contigs that are laid out."""
    haplotypes = sample.haplotypes()
    alignments = [align_genomes(backbone, each.contigs) for each in haplotypes]
    calls = [
        _haplotype_calls(backbone, sample, haplotype, alignment)
        for haplotype, alignment in zip(haplotypes, alignments, strict=True)
    ]
    first, depths, others = alignments[0], None, np.zeros(0, OTHER_BASE)
    if sample.depths is not None:
        depths = np.where(first.sources == NOWHERE, 0, sample.depths[first.sources])
        others = _other_bases(backbone, sample, first, depths)
    shared = Intervals.union(*np.hstack([alignment.shared for alignment in alignments]))
    return Calls(
        (calls[0], calls[-1])[: sample.facts.ploidy],
        depths,
        others,
        shared,
        first.novel,
        first.unexplained_junctions,
    )


def _haplotype_calls(
    backbone: Spans, sample: Consensus, haplotype: Haplotype, alignment: GenomeAlignment
) -> HaplotypeCalls:
    sources, changes = alignment.sources, alignment.changes
    is_callable = sample.callable[haplotype.origins_of(sources)]  # NOWHERE is the last N
    is_callable &= backbone.data != N
    snps = changes.take(changes.is_snp & is_callable[changes.starts])
    changes = changes.take(~changes.is_snp)

    # A small change needs both its flanks. Where it is left out, they must not seem unchanged.
    large = is_large(changes) | is_symbolic(changes)
    has_flanks = is_callable[changes.starts - 1] & is_callable[changes.stops]
    refs = Spans(backbone.data, changes.starts, changes.stops)
    is_known = large | has_flanks & ~_has_n(refs) & ~_has_n(changes.alts)
    is_known &= ~_fills_gap(refs, changes) | is_symbolic(changes)
    is_callable[changes.starts[~is_known] - 1] = is_callable[changes.stops[~is_known]] = False
    snps = snps.take(is_callable[snps.starts])

    kept = changes.take(is_known)
    info = np.zeros(len(kept), CHANGE_INFO)
    info["is_guess"] = kept.info
    indels = sample.heterozygotes.take(~sample.heterozygotes.is_snp)
    if len(indels):
        middles = (indels.stops[:-1] + indels.starts[1:]) // 2
        nearest = np.searchsorted(middles, haplotype.origins_of(sources[kept.starts - 1]))
        own, other = (
            ("other_reads", "reads") if haplotype.origins is None else ("reads", "other_reads")
        )
        info["reads"], info["other_reads"] = indels.info[own][nearest], indels.info[other][nearest]
    return HaplotypeCalls(
        Intervals.of_mask(is_callable),
        snps.starts,
        snps.alts.data[snps.alts.starts],
        replace(kept, alts=packed(kept.alts), info=info),
        _unbroken(alignment.blocks, changes.take(large)),
        alignment.runs,
    )


def _has_n(texts: Spans) -> Mask:
    places = np.flatnonzero(texts.data == N)
    return np.searchsorted(places, texts.starts) < np.searchsorted(places, texts.stops)


def _fills_gap(refs: Spans, changes: Variants) -> Mask:
    """Whether most of what a change replaces is a gap of the backbone, and so may be no change."""
    unknown = offsets_of(refs.data == N)
    fills: Mask = 2 * (unknown[changes.stops] - unknown[changes.starts]) > refs.sizes
    return fills


def _unbroken(blocks: Intervals, large: Variants) -> Intervals:
    inside = large.take(blocks.hold(large.starts - 1, large.stops + 1))
    starts, stops = np.append(blocks.starts, inside.stops), np.append(blocks.stops, inside.starts)
    return Intervals(np.sort(starts), np.sort(stops))


def _other_bases(
    backbone: Spans, sample: Consensus, alignment: GenomeAlignment, depths: NDArray[Any]
) -> OtherBases:
    """The reads for each base that is not the backbone's, be the place callable or not."""
    sources = alignment.sources
    targets = np.full(len(sample.contigs.data), NOWHERE)
    targets[sources] = np.arange(len(sources))
    targets[NOWHERE] = NOWHERE
    minor = sample.other_bases[targets[sample.other_bases["place"]] != NOWHERE]
    minor["place"] = targets[minor["place"]]
    runs = alignment.runs
    turned = runs.steps[np.searchsorted(runs.starts, minor["place"], "right") - 1] < 0
    minor["letter"][turned] = mirrored(minor["letter"][turned, np.newaxis])[:, 0]

    snps = alignment.changes.take(alignment.changes.is_snp)
    major = np.zeros(len(snps), OTHER_BASE)
    major["place"], major["letter"] = snps.starts, snps.alts.data[snps.alts.starts]
    of_minor = np.bincount(minor["place"], minor["reads"], len(sources))
    major["reads"] = depths[snps.starts] - of_minor[snps.starts]
    others = np.append(major, minor[minor["letter"] != backbone.data[minor["place"]]])
    return others[np.lexsort((others["letter"], others["place"]))]
