"""Tells the format of a read file from its first bytes."""

import re

from sbtool.io.formats import GAF_START

MAX_SHORT_READ = 1000  # bases: longer than Illumina's or Ion Torrent's, shorter than long reads
MAX_READ = 100_000  # a longer record is taken for a genome
_MIN_SHORT_READS = 50
_LONGEST_SHORT_RECORD = MAX_SHORT_READ + 200  # with its header

ALIGNED = ("sam", "bam", "cram")
ANNOTATED = ("genbank", "embl")
_SIGNATURES = {
    "bam": rb"BAM\x01",
    "cram": rb"CRAM[\x01-\x04]",
    "sam": rb"\s*(@(HD|SQ|RG|PG)\t[A-Za-z][A-Za-z0-9]:|@CO\t|[^\s@>]+\t\d+\t\S+\t\d+\t\d+\t[\d*])",
    "fastq": rb"\s*@",
    "fasta": rb"\s*([>;]|\Z)",
    "genbank": rb"(?s)(.*\n)?LOCUS {2}",  # a release file opens with a banner
    "embl": rb"\s*ID {3}",
}

CONTIG_MARK = b"sbtool_contig"  # the second word of a header
# A length alone marks no contig: the SRA's reads have ` length=150` too.
_CONTIG_HEADER = re.compile(
    rb"^>\S+ (?:%b\b|length=\d+ depth=|flag=\d+ multi=\S+ len=\d)" % CONTIG_MARK  # ours, MEGAHIT's
    + rb"|^>NODE_\d+_length_\d+(?:_cov_[\d.]+)?",  # SPAdes' and Velvet's
    re.MULTILINE,
)


def reads_format(head: bytes) -> str | None:
    """The format that a file starts as, or None if it is none that holds reads."""
    if re.match(GAF_START, head):  # it starts much as SAM does
        return None
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, head)), None)


def names_contigs(head: bytes) -> bool:
    """Whether FASTA starts with headers as an assembler writes them."""
    if not _CONTIG_HEADER.match(head.lstrip()):
        return False
    # Simulated reads are named after their contig, so many start alike.
    headers = _CONTIG_HEADER.findall(head.lstrip())
    return CONTIG_MARK in headers[0] or 2 * len(set(headers)) > len(headers)


def holds_contigs(head: bytes) -> bool:
    """Whether a file starts as FASTA with contigs' headers, a long record, or very few."""
    if reads_format(head) != "fasta":
        return False
    if names_contigs(head):
        return True
    records = head.split(b">")[1:]
    return len(records) < _MIN_SHORT_READS or max(map(len, records)) > _LONGEST_SHORT_RECORD
