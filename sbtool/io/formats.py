"""What a file's name promises, and what a file holds."""

import os
import re

from sbtool.errors import InputError, UsageError
from sbtool.io.source import PathLike, first_bytes

GRAPH, READS, INDEX = "a graph", "reads", "an index"
INDEX_ENDING, INDEX_START = ".sbi", b"sbtool index "

# Up to the path of the first record, which has arrows where PAF has a name. vg writes `*` for none.
GAF_START = rb"(@[A-Z]{2}\t[^\n]*\n)*[^\t\n]+\t\d+\t(\d+\t\d+\t[+-]\t[<>]|([\d*]+\t){2}[+*]\t\*\t)"

_COMPRESSIONS = {"gz": "gz", "bgz": "gz", "bgzf": "gz", "gzip": "gz", "bz2": "bz2", "xz": "xz"}
_COMPRESSIONS |= {"zst": "zst", "zstd": "zst"}
# Any other extension, such as .txt, promises nothing.
_EXTENSIONS = {
    "gfa1": ("gfa", "gfa1", "rgfa"),
    "gfa2": ("gfa2", "gfa"),
    "fasta": ("fa", "fasta", "fna", "fas", "fsa", "ffn"),
    "fastq": ("fq", "fastq"),
    "html": ("html", "htm"),
    "tsv": ("tsv", "tab"),
    **{name: (name,) for name in ("vcf", "bed", "json", "csv", "svg", "sbi")},
}
_OTHER_TEXT = (
    *("fastg", "sam", "gb", "gbk", "gbff", "embl", "gff", "gff3", "gtf", "gaf", "paf"),
    *("dot", "xml", "yaml", "yml"),
)
_NEVER_WRITTEN = (
    *("bcf", "bam", "cram", "gbz", "gbwt", "og", "vg", "xg", "pg", "2bit", "bb", "bigbed"),
    *("png", "jpg", "jpeg", "pdf", "xls", "xlsx", "parquet"),
    *("zip", "tar", "tgz", "7z", "rar", "lz4", "lzma", "br"),
)
_GFA_LINE = (
    rb"H[\t ]+\w\w:\w:|S[\t ]+\S+[\t ]+(\d+[\t ]+)?([A-Za-z]+|\*)(\s|\Z)"
    rb"|L[\t ]+(\S+[\t ]+[+-][\t ]+){2}|P\t[^\t]+\t[^\t,]+[+-][,;\t]|W\t([^\t]+\t){5}[<>]"
)
_CONTENTS = {
    INDEX: INDEX_START,
    GRAPH: rb"GBZ |#FASTG|\s*>[^\n]*[ \t]L:[+-]:|\s*>(EDGE|NODE)_\S*;\s"
    rb"|(?!##fileformat)((?s:.*)\n)? *(%s)" % _GFA_LINE,
    READS: rb"BAM\x01|CRAM[\x01-\x04]|\s*@|LOCUS {2}|ID {3}|[^\s@>]+\t\d+\t\S+\t\d+\t\d+\t[\d*]+"
    rb"([MIDNSHPX=]\d*)*\t\S+\t\d+\t-?\d+\t[A-Za-z*]+\t",
    "FASTA": rb"\s*(;[^\n]*\n\s*)*>[^\n]*\n\s*[A-Za-z*-]+\s*(\n|\Z)",
}
_CONTENT_OF_FORMAT = {"gfa1": GRAPH, "gfa2": GRAPH, "fastq": READS, "fasta": "FASTA", "sbi": INDEX}


def split_extension(path: PathLike | None) -> tuple[str, str | None]:
    """The format and compression that a name suggests: `x.TSV.bgz` gives ("tsv", "gz")."""
    endings = os.path.basename(path or "").lower().split(".")[1:]
    compression = _COMPRESSIONS[endings.pop()] if endings and endings[-1] in _COMPRESSIONS else None
    return (endings[-1] if endings else ""), compression


def format_named(path: PathLike | None) -> str | None:
    """The format that sbtool writes under this extension, if there is one."""
    extension = split_extension(path)[0]
    return next((form for form, own in _EXTENSIONS.items() if extension in own), None)


def check_extension(path: PathLike, form: str | None, form_was_chosen: bool) -> None:
    """Refuse a name that promises another format. One that the user chose may have any of text."""
    extension, own = split_extension(path)[0], _EXTENSIONS.get(form or "", ())
    promises_other = (format_named(path) or extension in _OTHER_TEXT) and extension not in own
    if extension in _NEVER_WRITTEN or (form and promises_other and not form_was_chosen):
        advice = f"name a .{own[0]}" if own else "choose another extension"
        raise UsageError(f"this output cannot be written as .{extension}; {advice}", str(path))


def content_of(head: bytes) -> str | None:
    """GRAPH, READS, INDEX or FASTA, from a file's first bytes; None for anything else."""
    return next((name for name, pattern in _CONTENTS.items() if re.match(pattern, head)), None)


def content_at(path: PathLike) -> str | None:
    """`content_of` a file; None too if it cannot be read."""
    try:
        return content_of(first_bytes(path))
    except InputError:
        return None


def content_of_format(form: str) -> str | None:
    return _CONTENT_OF_FORMAT.get(form)
