"""List every superbubble or other site of a graph, as a table or as variants."""

import argparse

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    parser.add_argument(
        "--format",
        choices=("tsv", "json", "bed", "vcf", "fasta", "haplotypes"),
        help="what to write (default: from the extension of --out, else tsv)",
    )
    for flag, purpose in (
        ("--flat", "write a VCF of the SNPs, indels and structural variants inside the sites"),
        ("--trivial", "also report superbubbles that are a single link"),
        ("--weak", "allow a link from the exit straight back to the entrance"),
        ("--interior", "add the segments that lie in each site and in no deeper one"),
    ):
        parser.add_argument(flag, action="store_true", help=purpose)
    parser.add_argument(
        "--snarls",
        action=argparse.BooleanOptionalAction,
        help="add the sites that a cycle, inversion or tip keeps from being superbubbles "
        "(default: for every format but tsv and json)",
    )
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
    parser.add_argument(
        "--min-site-length",
        type=int,
        metavar="N",
        help="haplotypes: keep the sites that have an allele of N bases or more (default: all)",
    )
    _options.add_coverage_tag(parser)
    _options.add_path_options(parser)
    _options.add_region(parser)
    parser.add_argument(
        "--clip", action="store_true", help="keep only the records that lie wholly in the --region"
    )
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool import detect, read
    from sbtool.deconstruct.output import Request
    from sbtool.io.sink import check_outputs

    path = _options.input_path(args.graph)
    names = (
        "format",
        "interior",
        "flank",
        "max_alleles",
        "coverage_tag",
        "flat",
        "min_site_length",
        "clip",
    )
    options = {name: getattr(args, name) for name in names}
    request = Request(args.out, **options)
    request.check_region(args.region is not None)
    check_outputs((args.out, request.file_form), chosen=args.format is not None)
    shape_is_enough = request.is_table and args.region is None and args.coverage_tag is None
    graph = read(
        path, topology_only=shape_is_enough, threads=args.threads, **_options.path_options(args)
    )
    found = detect(
        graph,
        trivial=args.trivial,
        weak=args.weak,
        algorithm=args.algorithm,
        threads=args.threads,
        snarls=not request.is_table if args.snarls is None else args.snarls,
        region=args.region,
    )
    _options.tell(args, found.write(args.out, **options))
