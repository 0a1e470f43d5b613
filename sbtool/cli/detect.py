"""List every superbubble of a graph, each parent before its children."""

import argparse

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    parser.add_argument(
        "--format",
        choices=("tsv", "json"),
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
    _options.add_reference(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.bubbles.measures import KINDS, measure
    from sbtool.bubbles.nesting import find_superbubbles
    from sbtool.formats import table
    from sbtool.formats.graphs import Detail, read_graph
    from sbtool.formats.sink import Outputs, split_extension

    threads = thread_count(args.threads)
    path = _options.input_path(args.graph)
    as_json = (args.format or split_extension(args.out)[0]) == "json"
    with Outputs() as outputs:
        out = outputs.open(args.out)
        graph = read_graph(
            path, Detail.REFERENCE, reference=args.reference, threads=threads, edge_lists=True
        )
        nesting = find_superbubbles(
            graph, algorithm=args.algorithm, trivial=args.trivial, weak=args.weak
        )
        measures = measure(nesting, threads)
        write = table.write_json if as_json else table.write_tsv
        write(out, nesting, measures, args.interior, threads)
    counts = {kind: int((measures.kinds == i).sum()) for i, kind in enumerate(KINDS)}
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    _options.tell(
        args,
        f"{_options.counted(len(nesting), 'superbubble')} in "
        f"{_options.counted(graph.segment_count, 'segment')}" + (f": {kinds}" if kinds else ""),
    )
