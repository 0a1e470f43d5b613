"""Index a graph, so that --region reads only that part of it.

The index, GRAPH.sbi, also saves parsing the whole graph again. It is only a
cache: every command gives the same output without it.

example:
  sbtool index pangenome.gfa.gz
"""

import argparse

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file in any format that `detect` reads")
    _options.add_tmp_dir(parser)
    _options.add_path_options(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool import index

    _options.tell(args, index(args.graph, threads=args.threads, **_options.path_options(args)))
