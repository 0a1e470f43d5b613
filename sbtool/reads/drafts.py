"""Tells contigs from reads in FASTA, as the file goes by, so that a pipe is judged as a file is.

An assembly has records longer than short reads, and says each place once, or twice if it holds
two haplotypes. Long reads repeat one another.
"""

import numpy as np

from sbtool._arrays import Bytes, Int64s
from sbtool.reads.sniffing import MAX_READ, MAX_SHORT_READ, names_contigs
from sbtool.sequence.kmer_set import KmerSet, kmers_at

_MIN_READS = 100  # fewer records are genomes, however alike
_MIN_LONG_SHARE = 0.1  # of the bases; a draft with an N50 of 500 has more in long records
_MAX_COPIES = 2
_PLACES = 64
# A place is as deep as its commonest k-mer, so that noisy reads too are seen to repeat it.
_PLACE_BASES = 300
_PROBE_K = 19


class AssemblyCheck:
    """For one FASTA file that starts with `head`. It is shown the sequences, a line each.

    The first batch must be large: the records' lengths are judged there, and the places chosen.
    """

    def __init__(self, head: bytes) -> None:
        self.is_certain = names_contigs(head)  # to be an assembly, whatever follows
        self.may_be_short_reads = not self.is_certain
        self._is_fresh = True
        self._places: _Probed | None = None  # only while they are not repeated

    def see(self, text: Bytes) -> None:
        if self._is_fresh and not self.is_certain:
            self._start(text)
        self._is_fresh = False
        if self._places:
            self._places.count_in(text)
            if self._places.are_repeated():
                self._places = None

    def is_assembly(self, records: int, longest: int) -> bool:
        """By what was seen, which had so many records."""
        are_genomes = records < _MIN_READS or longest >= MAX_READ
        return longest > 0 and (self.is_certain or are_genomes or self._places is not None)

    def _start(self, text: Bytes) -> None:
        stops = np.append(np.flatnonzero(text == ord("\n")), len(text))
        lengths = np.diff(stops, prepend=-1) - 1
        is_long = lengths > MAX_SHORT_READ
        has_long = bool(lengths[is_long].sum() > _MIN_LONG_SHARE * lengths.sum())
        self.may_be_short_reads = not has_long and len(lengths) > _MIN_READS
        self.is_certain = bool(lengths.max() >= MAX_READ)
        if has_long and not self.is_certain:
            self._places = _Probed(text, (stops - lengths)[is_long], lengths[is_long])


class _Probed:
    """Stretches spread evenly over some records of a text, and how often their k-mers are seen."""

    def __init__(self, text: Bytes, starts: Int64s, lengths: Int64s) -> None:
        room = np.cumsum(lengths - _PLACE_BASES)
        chosen = np.arange(_PLACES) * room[-1] // _PLACES
        records = np.searchsorted(room, chosen, "right")
        firsts = (starts + lengths - _PLACE_BASES - room)[records] + chosen
        probes = firsts[:, np.newaxis] + np.arange(_PLACE_BASES - _PROBE_K)
        self._kmers = KmerSet(kmers_at(text, probes.ravel(), _PROBE_K), max_stride=4)
        self._counts = np.zeros(self._kmers.size + 1, np.int64)  # the last is for what is no k-mer

    def count_in(self, text: Bytes) -> None:
        np.add.at(self._counts, self._kmers.find(text)[1], 1)

    def are_repeated(self) -> bool:
        seen = self._counts[self._kmers.forward] + self._counts[self._kmers.reverse]
        return bool(np.median(seen.reshape(_PLACES, -1).max(axis=1)) > _MAX_COPIES)
