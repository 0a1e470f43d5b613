"""Write one HTML page on a graph and its sites. It needs no network."""

import argparse

from sbtool.cli import _options
from sbtool.errors import UsageError, counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    parser.add_argument(
        "--cleaned", metavar="GRAPH", help="the graph after `sbtool simplify`, to compare with"
    )
    parser.add_argument(
        "--account", metavar="JSON", help="the account of the reads that `sbtool resolve` wrote"
    )
    parser.add_argument(
        "--distances", metavar="TSV", help="the SNP distances that `sbtool genotype` wrote"
    )
    parser.add_argument(
        "--qc", metavar="TSV", help="the table of sample quality that `sbtool run --joint` wrote"
    )
    parser.add_argument("--title", metavar="TEXT", help="the heading (default: the file's name)")
    parser.add_argument(
        "--no-snarls", dest="snarls", action="store_false", help="show superbubbles alone"
    )
    _options.add_coverage_tag(parser)
    _options.add_path_options(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.bubbles.sites import find_sites
    from sbtool.gfa.loading import Detail, read_graph
    from sbtool.io.sink import Outputs
    from sbtool.qc.read_statistics import read_account
    from sbtool.report.page import write_report
    from sbtool.report.reads_section import reads_section

    threads, path = thread_count(args.threads), _options.input_path(args.graph)
    if path == args.cleaned == "-":
        raise UsageError("only one graph can come from standard input; name a file for the other")
    with Outputs() as outputs:
        out = outputs.open(args.out, "html")
        sections = [] if args.account is None else [reads_section(read_account(args.account))]
        if args.qc is not None:
            from sbtool.cohort.qc_table import read_qc
            from sbtool.report.qc_section import qc_section

            sections.append(qc_section(read_qc(args.qc)))
        if args.distances is not None:
            from sbtool.cohort.distances import read_distances
            from sbtool.report.distances_section import distances_section

            sections.append(distances_section(read_distances(args.distances)))
        cleaned = None
        if args.cleaned is not None:
            after = read_graph(_options.input_path(args.cleaned), Detail.SHAPE, threads=threads)
            cleaned = find_sites(after, snarls=args.snarls, threads=threads)
        graph = read_graph(path, threads=threads, **_options.path_options(args))
        sites = find_sites(graph, snarls=args.snarls, threads=threads)
        listed = write_report(
            out, sites, cleaned, title=args.title, coverage_tag=args.coverage_tag, sections=sections
        )
    _options.tell(args, f"{counted(len(sites), sites.noun)}, {listed:,} in the table")
