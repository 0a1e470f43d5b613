"""List every superbubble of a graph, as a table or as variants."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from sbtool.cli import _options
from sbtool.errors import UsageError, excerpt

if TYPE_CHECKING:
    from sbtool.bubbles.nesting import Nesting
    from sbtool.formats.rows import Writable
    from sbtool.formats.sink import Outputs

_TABLES = ("tsv", "json")
_FORMATS = (*_TABLES, "bed", "vcf", "fasta")
_EXTENSIONS = {name: name for name in _FORMATS} | dict.fromkeys(("fa", "fna", "fas"), "fasta")
# The options that only some formats take.
_TAKEN_BY = {
    "interior": _TABLES,
    "flank": ("fasta",),
    "max_alleles": ("vcf", "fasta"),
    "coverage_tag": ("vcf", "fasta"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    parser.add_argument(
        "--format",
        choices=_FORMATS,
        help="what to write (default: from the extension of --out, else tsv)",
    )
    for flag, purpose in (
        ("--trivial", "also report superbubbles that are a single link"),
        ("--weak", "allow a link from the exit straight back to the entrance"),
        ("--interior", "add the segments that lie in each superbubble and in no deeper one"),
    ):
        parser.add_argument(flag, action="store_true", help=purpose)
    parser.add_argument(
        "--algorithm",
        choices=("brankovic", "onodera"),
        default="brankovic",
        help="both give the same answer; onodera is quadratic in nesting (default: brankovic)",
    )
    parser.add_argument(
        "--flank",
        type=int,
        metavar="N",
        help="fasta: add up to N bases of the entrance and of the exit (default: 0)",
    )
    parser.add_argument(
        "--max-alleles",
        type=int,
        metavar="N",
        help="vcf, fasta: where paths show no variation, take the N best routes (default: 16)",
    )
    _options.add_coverage_tag(parser)
    _options.add_reference(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.bubbles.nesting import find_superbubbles
    from sbtool.formats.graphs import Detail, read_graph
    from sbtool.formats.sink import Outputs, split_extension

    threads = thread_count(args.threads)
    path = _options.input_path(args.graph)
    extension = split_extension(args.out)[0]
    if extension == "bcf" and not args.format:
        raise UsageError("BCF is not written; name a .vcf.gz, which bcftools reads")
    form = args.format or _EXTENSIONS.get(extension, "tsv")
    for option, forms in _TAKEN_BY.items():
        value = getattr(args, option)
        if form not in forms and value is not None and value is not False:
            flag = "--" + option.replace("_", "-")
            raise UsageError(f"{flag} goes with --format {' or '.join(forms)}, not {form}")
    with Outputs() as outputs, _open(outputs, args.out, form, threads) as out:
        detail = Detail.REFERENCE if form in _TABLES else Detail.EVERYTHING
        graph = read_graph(path, detail, reference=args.reference, threads=threads, edge_lists=True)
        nesting = find_superbubbles(
            graph, algorithm=args.algorithm, trivial=args.trivial, weak=args.weak
        )
        write = _write_table if form in _TABLES else _write_variants
        outcome = write(out, nesting, form, args, threads)
    _options.tell(
        args,
        f"{_options.counted(len(nesting), 'superbubble')} in "
        f"{_options.counted(graph.segment_count, 'segment')}" + (f": {outcome}" if outcome else ""),
    )


def _open(
    outputs: "Outputs", path: str | None, form: str, threads: int
) -> AbstractContextManager["Writable"]:
    if form != "vcf":
        return nullcontext(outputs.open(path))
    from sbtool.formats.vcf_file import open_vcf

    return open_vcf(outputs, path, threads)


def _write_table(
    out: "Writable", nesting: "Nesting", form: str, args: argparse.Namespace, threads: int
) -> str:
    from sbtool.bubbles.measures import KINDS, measure
    from sbtool.formats import table

    measures = measure(nesting, threads)
    write = table.write_json if form == "json" else table.write_tsv
    write(out, nesting, measures, args.interior, threads)
    counts = {kind: int((measures.kinds == i).sum()) for i, kind in enumerate(KINDS)}
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)


def _write_variants(
    out: "Writable", nesting: "Nesting", form: str, args: argparse.Namespace, threads: int
) -> str:
    from sbtool.formats.allele_fasta import write_fasta
    from sbtool.formats.bed import write_bed
    from sbtool.formats.vcf import write_vcf

    given = {key: getattr(args, key) for key, forms in _TAKEN_BY.items() if form in forms}
    options = {key: value for key, value in given.items() if value is not None}
    write = write_vcf if form == "vcf" else write_bed if form == "bed" else write_fasta
    tally = write(out, nesting, threads=threads, **options)
    outcome = _options.counted(tally.records, "allele" if form == "fasta" else "record")
    if form != "fasta" and (reference := nesting.graph.reference):
        outcome += f" on {excerpt(reference.name)}, {tally.off_reference:,} off the reference"
    if tally.capped:
        outcome += f", {tally.capped:,} cut short by --max-alleles"
    return outcome
