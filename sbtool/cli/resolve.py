"""Map reads back to their de Bruijn graph, to resolve repeats and close gaps.

The contigs are then checked against the reads. The summary gives the mapping
rate, and says what kind of sample it seems to be.

example:
  sbtool resolve clean.gfa r_1.fq.gz r_2.fq.gz -o final.gfa --contigs contigs.fa
"""

import argparse

from sbtool.cli import _build_options, _options

_SIDE_FILES = {
    "contigs": ("fasta", "write the contigs: the output's segments, longest first"),
    "ledger": ("tsv", "write where each copy of each input segment lies in the output"),
    "variants": (
        "vcf",
        "write the alleles that `simplify --carry-alleles` left in GRAPH, placed on the contigs",
    ),
    "haplotigs": (
        "fasta",
        "write those alleles that are not errors, and beside them a .bed of phase blocks",
    ),
    "account": ("json", "write the read statistics, for `report --account`"),
    "contig_table": (
        "tsv",
        "write each contig's length, depth, copy number and GC, and whether it looks foreign",
    ),
}
_STEPS = {
    "repeats": "do not resolve repeats",
    "gaps": "do not close gaps",
    "trim": "keep adapters and poor-quality tails",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a de Bruijn graph, ideally from `simplify`")
    parser.add_argument(
        "reads", nargs="+", metavar="READS", help="its reads, as for `build`; pairs are detected"
    )
    _build_options.add_cram_reference(parser)
    _options.add_out(parser)
    for step, purpose in _STEPS.items():
        parser.add_argument(f"--no-{step}", action="store_false", dest=step, help=purpose)
    _options.add_threads(parser)
    files = parser.add_argument_group("more outputs")
    for name, (form, purpose) in _SIDE_FILES.items():
        files.add_argument(f"--{name.replace('_', '-')}", metavar=form.upper(), help=purpose)
    files.add_argument(
        "--earlier-ledger",
        metavar="TSV",
        help="the ledger that `simplify` wrote with GRAPH; --ledger then traces the segments "
        "of the uncleaned graph",
    )
    files.add_argument(
        "--min-contig-length",
        type=int,
        default=0,
        metavar="N",
        help="leave shorter contigs out of --contigs and --variants (default: keep all)",
    )
    _build_options.add_contig_options(files)


def main(args: argparse.Namespace) -> None:
    from sbtool.api.graphs import read
    from sbtool.api.resolving import resolve
    from sbtool.errors import UsageError
    from sbtool.io.sink import check_outputs, path_beside

    if [args.graph, *args.reads, args.circle_start].count("-") > 1:
        raise UsageError("standard input can be read only once; name the other files")
    files = {name: getattr(args, name) for name in _SIDE_FILES}
    side_files = [(files[name], form) for name, (form, _) in _SIDE_FILES.items()]
    check_outputs(
        (args.out or "-", "gfa1"), *side_files, (path_beside(args.haplotigs, "bed"), "bed")
    )
    result = resolve(
        read(_options.input_path(args.graph), threads=args.threads),
        [_options.input_path(path) for path in args.reads],
        **{step: getattr(args, step) for step in _STEPS},
        min_contig_length=args.min_contig_length,
        min_contig_depth=args.min_contig_depth or 0,
        circle_start=args.circle_start,
        earlier_ledger=args.earlier_ledger,
        cram_reference=args.cram_reference,
        threads=args.threads,
    )
    result.write(args.out, **files)
    _options.tell(args, str(result))
