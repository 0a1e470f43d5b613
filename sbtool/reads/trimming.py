"""Takes adapters and poor-quality tails off short reads.

What to take is learnt from a file's first batch, so a file is trimmed alike wherever it is read.
"""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbtool.reads import _trimming
from sbtool.reads.records import Records
from sbtool.reads.sniffing import MAX_SHORT_READ
from sbtool.sequence._bases import COMPLEMENT

# How a read goes on when it has run through its insert.
_KITS = {
    b"AGATCGGAAGAGC": "TruSeq",
    b"CTGTCTCTTATAC": "Nextera",
    b"TGGAATTCTCGGG": "Illumina small RNA",
    b"AAGTCGGAGGCCA": "MGI",
    b"AAGTCGGATCGTA": "MGI",
    b"ATGTCGGAAGGTG": "Element Elevate",
    b"ATCACCGACTGCC": "Ion Torrent",
    b"GGGGGGGGGGGGG": "poly-G",  # no signal, on a two-colour instrument
}
_ADAPTER_LENGTH = 24  # bases learnt: kits part before this, and indexes start after it
_MIN_READS_WITH_ADAPTER = 3  # a batch of a megabase holds a given 13-mer 0.02 times by chance
_STRAND_BIAS = 4  # times as often as its reverse complement; a genome's is about as often
_MIN_SHARE_OF_KIT = 0.15  # of a kit's reads: each mate's form has about half, an error far less
_POOR_QUALITY = 15  # phred: one base in 32 is wrong


@dataclass
class Trimmer:
    """`adapters` gives each sequence's kit. Scores below the byte `min_score` are poor."""

    adapters: dict[bytes, str]
    min_score: int
    adapter_bases: int = 0
    poor_bases: int = 0

    @classmethod
    def for_reads_like(cls, records: Records, scores: NDArray[np.uint8]) -> "Trimmer | None":
        """None for long reads, which have neither such adapters nor such tails."""
        if 2 * records.lengths[records.lengths > MAX_SHORT_READ].sum() > records.bases:
            return None
        return cls(_find_adapters(records.text.tobytes().upper()), _min_score(scores))

    def trim(self, records: Records, scores: NDArray[np.uint8]) -> Records:
        """Trims in place. A read may be left empty, but it stays, so that mates stay in step."""
        text, lengths = records.text, records.lengths
        kept = lengths.copy()
        for adapter in self.adapters:
            _trimming.cut_adapter(text, lengths, kept, adapter)
        without_adapters = int(kept.sum())
        if len(scores):
            _trimming.cut_poor_tails(scores, lengths, kept, self.min_score)
        trimmed = Records(text[: _trimming.close_up(text, lengths, kept)], kept, records.keys)
        self.adapter_bases += records.bases - without_adapters
        self.poor_bases += without_adapters - trimmed.bases
        return trimmed


def _find_adapters(text: bytes) -> dict[bytes, str]:
    """A genome's sequence is read on both strands, and an adapter on one only.

    Adapters that start alike go on differently, by mate and by the kit's age. The reads tell how.
    """
    adapters: dict[bytes, str] = {}
    for start, kit in _KITS.items():
        found_in = text.count(start)
        if found_in < _MIN_READS_WITH_ADAPTER:
            continue
        if found_in <= _STRAND_BIAS * text.count(start.translate(COMPLEMENT)[::-1]):
            continue
        whole = Counter(re.findall(b"%b[ACGT]{%d}" % (start, _ADAPTER_LENGTH - len(start)), text))
        least = max(2, _MIN_SHARE_OF_KIT * whole.total())
        common = [adapter for adapter, count in whole.items() if count >= least]
        adapters |= dict.fromkeys(common or [start], kit)
    return adapters


def _min_score(scores: NDArray[np.uint8]) -> int:
    """A tail is poor only beside the file's better bases: all scores may be low, or made up."""
    counts = np.bincount(scores, minlength=256)
    counts[ord("\n")] = 0
    if not counts.any():
        return 0
    seen = np.flatnonzero(counts)
    good = int(np.searchsorted(np.cumsum(counts), 0.75 * counts.sum()))
    is_phred_64 = seen[0] >= ord(";") and good >= ord("Z") and seen[-1] <= ord("j")
    zero = 64 if is_phred_64 else 33
    return zero + min(_POOR_QUALITY, (good - zero) // 2)
