"""List the superbubbles and snarls of a graph, as a table or as variants.

A superbubble is a place where routes through the graph part at one segment, the
entrance, and meet again at another, the exit. A snarl may also hold a cycle, an
inversion or a tip. Both are called sites.

examples:
  sbtool detect graph.gfa -o sites.tsv
  sbtool detect pangenome.gbz --reference GRCh38 --flat -o variants.vcf.gz
"""

import argparse

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_threads(parser)
    _add_output(parser.add_argument_group("output"))
    _add_search(parser.add_argument_group("which sites"))
    reference = parser.add_argument_group("reference and region")
    _options.add_path_options(reference)
    _options.add_region(reference)
    reference.add_argument(
        "--clip", action="store_true", help="keep only the records that lie wholly in the --region"
    )


def _add_output(group: _options.Arguments) -> None:
    _options.add_out(group)
    group.add_argument(
        "--format",
        choices=("tsv", "json", "bed", "vcf", "fasta", "haplotypes"),
        help="what to write; fasta has the alleles, and haplotypes is a table of each "
        "haplotype's allele and copy number at each site "
        "(default: from the extension of --out, else tsv)",
    )
    for flag, purpose in (
        (
            "--flat",
            "write a VCF of the SNPs, indels and structural variants inside the sites, "
            "instead of a record for each site",
        ),
        ("--interior", "also list the segments inside each site, except those of nested sites"),
    ):
        group.add_argument(flag, action="store_true", help=purpose)
    for flag, purpose in (
        ("--flank", "for fasta, add up to N bases of the entrance and of the exit (default: 0)"),
        (
            "--max-alleles",
            "for vcf and fasta, take the N best-supported routes as alleles where paths show no "
            "variation (default: 16)",
        ),
        (
            "--min-site-length",
            "for haplotypes, keep only the sites with an allele of N bases or more (default: all)",
        ),
    ):
        group.add_argument(flag, type=int, metavar="N", help=purpose)
    _options.add_coverage_tag(group)


def _add_search(group: _options.Arguments) -> None:
    group.add_argument(
        "--snarls",
        action=argparse.BooleanOptionalAction,
        help="also report snarls: sites with a cycle, an inversion or a tip "
        "(default: for every format but tsv and json)",
    )
    for flag, purpose in (
        ("--trivial", "also report superbubbles that are a single link"),
        ("--weak", "also report superbubbles with a link from the exit back to the entrance"),
    ):
        group.add_argument(flag, action="store_true", help=purpose)
    group.add_argument(
        "--algorithm",
        choices=("brankovic", "onodera"),
        default="brankovic",
        help="how to find superbubbles; both give the same answer, but onodera takes quadratic "
        "time in deep nesting (default: brankovic)",
    )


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
