"""Print the size and shape of a graph, as a table of one row.

It gives segments, links, paths, bases, N50, components, dead ends and bubble
chains.

example:
  sbtool stats graph.gfa
"""

import argparse

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.bubbles.chains import chain_lengths
    from sbtool.errors import counted, warn
    from sbtool.gfa.loading import Detail, read_graph
    from sbtool.graph.stats import COLUMNS, graph_stats
    from sbtool.io.sink import Outputs

    path, threads = _options.input_path(args.graph), thread_count(args.threads)
    with Outputs() as outputs:
        out = outputs.open(args.out, "tsv")
        graph = read_graph(path, Detail.SHAPE, threads=threads)
        stats = graph_stats(graph).with_chains(chain_lengths(graph, threads))
        for row in (COLUMNS, [getattr(stats, column) for column in COLUMNS]):
            out.write(("\t".join(map(str, row)) + "\n").encode())
    if unknown := int((graph.lengths < 0).sum()):
        left_out = counted(unknown, "segment")
        warn(f"bases and n50 leave out {left_out} with neither sequence nor LN", graph.source)
