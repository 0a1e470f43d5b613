"""Tells the format of a read file from its first bytes."""

import re

MAX_SHORT_READ = 1000  # bases: longer than Illumina's or Ion Torrent's, shorter than long reads
MAX_READ = 100_000  # a longer record is taken for a genome
_MIN_SHORT_READS = 50
_LONGEST_SHORT_RECORD = MAX_SHORT_READ + 200  # with its header

ALIGNED = ("sam", "bam", "cram")
_SIGNATURES = {
    "bam": rb"BAM\x01",
    "cram": rb"CRAM[\x01-\x04]",
    "sam": rb"\s*(@(HD|SQ|RG|PG)\t[A-Za-z][A-Za-z0-9]:|@CO\t|[^\s@>]+\t\d+\t\S+\t\d+\t\d+\t[\d*])",
    "fastq": rb"\s*@",
    "fasta": rb"\s*([>;]|\Z)",
    "genbank": rb"(?s)(.*\n)?LOCUS {2}",  # a release file opens with a banner
    "embl": rb"\s*ID {3}",
}


def reads_format(head: bytes) -> str | None:
    """The format that a file starts as, or None if it is none that holds reads."""
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, head)), None)


def holds_contigs(head: bytes) -> bool:
    """Whether a file starts as FASTA with a record longer than any short read, or with very few."""
    if reads_format(head) != "fasta":
        return False
    records = head.split(b">")[1:]
    return len(records) < _MIN_SHORT_READS or max(map(len, records)) > _LONGEST_SHORT_RECORD
