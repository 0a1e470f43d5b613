"""Write a graph or a region of it as GFA 1, GFA2 or FASTA, or its paths as FASTA.

A warning names what the format cannot carry.

examples:
  sbtool convert assembly.fastg -o assembly.gfa
  sbtool convert pangenome.gbz --region chr1:10000-20000 --paths -o region.fa
"""

import argparse

from sbtool.cli import _options
from sbtool.io.source import IMPLIED_STDIN


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    parser.add_argument(
        "--format",
        type=lambda name: "gfa1" if name == "gfa" else name,
        choices=("gfa1", "gfa2", "fasta"),
        help="what to write (default: gfa2 for .gfa2, fasta for .fa, .fna and .fasta, else gfa1)",
    )
    parser.add_argument(
        "--paths",
        nargs="?",
        const="all",
        metavar="all|reference",
        help="write the sequences of the paths as FASTA: all (the default), or only the reference, "
        "with the contig names that the VCF uses",
    )
    _options.add_region(parser)
    _options.add_path_options(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool import read, write
    from sbtool.gfa.conversion import format_to_write
    from sbtool.io.sink import check_outputs

    if args.paths not in (None, "all", "reference") and args.graph is IMPLIED_STDIN:
        args.graph, args.paths = args.paths, "all"  # as in `convert --paths graph.gfa`
    path, form = _options.input_path(args.graph), format_to_write(args.out, args.format, args.paths)
    check_outputs((args.out, form), chosen=args.format is not None)
    graph = read(path, threads=args.threads, **_options.path_options(args))
    options = {name: getattr(args, name) for name in ("format", "threads", "region", "paths")}
    write(graph, args.out, **options)
