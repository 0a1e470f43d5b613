"""Draw one superbubble and its neighbours as SVG, or cut them out as GFA for Bandage."""

import argparse

from sbtool.cli import _options
from sbtool.errors import InputError, UsageError, excerpt


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    parser.add_argument(
        "--bubble",
        required=True,
        metavar="ID",
        help="its id from `sbtool detect`, in quotes ('>12>15'), or its entrance (12+)",
    )
    parser.add_argument(
        "-o",
        "--out",
        metavar="FILE",
        help="a .svg or a .gfa (default: SVG on standard output)",
    )
    _options.add_coverage_tag(parser)
    _options.add_reference(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.bubbles.nesting import find_superbubbles
    from sbtool.formats.graphs import read_graph
    from sbtool.formats.sink import Outputs, split_extension
    from sbtool.report.drawing import draw_svg
    from sbtool.report.excerpt import write_excerpt
    from sbtool.report.lookup import find_row

    path, form = _options.input_path(args.graph), split_extension(args.out)[0] or "svg"
    if form not in ("svg", "gfa"):
        raise UsageError(f"cannot draw as {excerpt(form)}; end --out in .svg or .gfa")
    with Outputs() as outputs:
        out = outputs.open(args.out)
        graph = read_graph(path, reference=args.reference, threads=thread_count(args.threads))
        for lenient in (False, True):  # the id may come from a table made with either flag
            nesting = find_superbubbles(graph, trivial=lenient, weak=lenient)
            if (row := find_row(nesting, args.bubble)) is not None:
                break
        else:
            cause = f"no superbubble is {excerpt(args.bubble)}; give an id or an entrance from "
            raise InputError(cause + "`sbtool detect`, as in --bubble '>12>15'", graph.source)
        if form == "gfa":
            write_excerpt(out, nesting, row, coverage_tag=args.coverage_tag)
        else:
            out.write(draw_svg(nesting, row, coverage_tag=args.coverage_tag).encode())
