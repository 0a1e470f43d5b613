"""Draw a site, or those of a region, as SVG, or cut them out for Bandage.

A drawing shows the site's structure, and the haplotypes that have each form.

examples:
  sbtool draw graph.gfa --bubble '>12>15' -o site.svg
  sbtool draw pan.gfa --region chr6:31900000-32100000 --annotation genes.gff3
"""

import argparse
from typing import TYPE_CHECKING

from sbtool.cli import _options
from sbtool.errors import InputError, UsageError, excerpt
from sbtool.variants.sizes import MIN_STRUCTURAL

if TYPE_CHECKING:
    from sbtool import Graph

_MAX_SITES = 100  # in one picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    parser.add_argument(
        "--bubble",
        metavar="ID",
        help="its id from `sbtool detect --snarls`, in quotes ('>12>15'), or its entrance (12+)",
    )
    parser.add_argument(
        "-o",
        "--out",
        metavar="FILE",
        help="a .svg or a .gfa (default: SVG on standard output)",
    )
    parser.add_argument(
        "--min-variant-length",
        type=_options.whole_number,
        default=MIN_STRUCTURAL,
        metavar="N",
        help="fold away variants of fewer bases; 0 shows all (default: %(default)s)",
    )
    add_annotation(parser)
    _options.add_coverage_tag(parser)
    _options.add_path_options(parser)
    _options.add_region(parser)
    _options.add_threads(parser)


def add_annotation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--annotation", metavar="FILE", help="genes to show on the reference, as GFF3 or BED"
    )


def main(args: argparse.Namespace) -> None:
    from sbtool import read, write
    from sbtool._threads import thread_count
    from sbtool.api.superbubbles import drawing_format
    from sbtool.io.sink import check_outputs

    if args.bubble is None and args.region is None:
        raise UsageError("say what to draw, with --bubble or --region")
    path = _options.input_path(args.graph)
    is_excerpt = drawing_format(args.out, annotation=args.annotation) == "gfa"
    check_outputs((args.out, "gfa1" if is_excerpt else "svg"))
    threads = thread_count(args.threads)
    graph = read(path, threads=threads, **_options.path_options(args))
    if args.bubble is not None:
        _draw_site(graph, args, threads)
    elif is_excerpt:
        write(graph, args.out, region=args.region, threads=threads)
    else:
        _draw_outermost(graph, args, threads)


def _draw_site(graph: "Graph", args: argparse.Namespace, threads: int) -> None:
    from sbtool import detect
    from sbtool.io.source import display_name

    for lenient in (False, True):  # the id may come from a table made with either flag
        found = detect(
            graph, trivial=lenient, weak=lenient, snarls=True, threads=threads, region=args.region
        )
        if site := found.find(args.bubble):
            site.draw(
                args.out,
                coverage_tag=args.coverage_tag,
                annotation=args.annotation,
                min_variant_length=args.min_variant_length,
            )
            return
    raise InputError(
        f"no superbubble is {excerpt(args.bubble)}, nor any other site; give an id or an entrance "
        "from `sbtool detect --snarls`, as in --bubble '>12>15'",
        display_name(args.graph),
    )


def _draw_outermost(graph: "Graph", args: argparse.Namespace, threads: int) -> None:
    import numpy as np

    from sbtool.api.detection import Detection, Search
    from sbtool.io.sink import Outputs
    from sbtool.io.source import display_name
    from sbtool.report.drawing import render
    from sbtool.report.scenery import Scenery

    found = Detection(graph, Search(snarls=True, threads=threads), args.region)
    rows = np.flatnonzero(found.sites.depths == 0).astype(np.int32)
    if not 0 < len(rows) <= _MAX_SITES:
        cause = f"{excerpt(args.region)} holds {len(rows):,} outermost sites, and a picture 1 to "
        cause += f"{_MAX_SITES}; give a {'shorter' if len(rows) else 'longer'} region, or -o x.gfa"
        raise InputError(cause, display_name(args.graph))
    with Outputs() as outputs:
        facts = found.facts(args.coverage_tag, args.annotation)
        scenery = Scenery(facts, rows, args.min_variant_length)
        outputs.open(args.out, "svg").write(render(scenery).encode())
