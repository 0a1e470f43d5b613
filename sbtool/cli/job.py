"""The jobs of the workflow that write several results from one reading of a graph. Private."""

import argparse
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

from sbtool.cli import _options

if TYPE_CHECKING:
    from sbtool import Graph


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("job", choices=_JOBS)
    parser.add_argument("graph", help="for summarize, the folder that it is in")
    parser.add_argument("outputs", nargs="+")
    parser.add_argument("--drafts", choices=("plain", "with-reference"))
    _options.add_path_options(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    _JOBS[args.job](args)


def _read(args: argparse.Namespace, *, topology_only: bool) -> "Graph":
    from sbtool import read

    options = _options.path_options(args)
    return read(args.graph, topology_only=topology_only, threads=args.threads, **options)


def _detect(args: argparse.Namespace) -> None:
    """Both tables; and the drafts that spare later jobs reading the graph."""
    from sbtool import detect, simplify
    from sbtool.api.graphs import flat_of
    from sbtool.graph.stats import graph_stats
    from sbtool.pipeline import results

    graph = _read(args, topology_only=not args.drafts)
    for out, snarls in zip(args.outputs, (False, True), strict=True):
        _options.tell(args, detect(graph, snarls=snarls, threads=args.threads).write(out))
    if args.drafts:
        folder = os.path.dirname(args.graph)
        annotated = simplify(graph, annotate=True, threads=args.threads)
        annotated.write(os.path.join(folder, results.DRAFT_ANNOTATED))
        _options.tell(args, str(annotated))
        Path(folder, results.DRAFT_FIGURES).write_text(
            json.dumps(graph_stats(flat_of(graph))._asdict())
        )
        if args.drafts == "with-reference":
            _name_reference(graph, args.graph, os.path.join(folder, results.DRAFT_REFERENCE))


def _find_reference(args: argparse.Namespace) -> None:
    _name_reference(_read(args, topology_only=True), args.graph, args.outputs[0])


def _name_reference(graph: "Graph", path: str, out: str) -> None:
    """If a VCF can be written on it. Else what was written on an earlier one goes."""
    from sbtool._arrays import encode
    from sbtool.api.graphs import flat_of
    from sbtool.pipeline import leftovers
    from sbtool.pipeline.rule_support import has_all_sequences

    reference = flat_of(graph).reference
    name = f"{reference.name}\n" if reference and has_all_sequences(path) else ""
    Path(out).write_bytes(encode(name))
    for leftover in () if name else leftovers.on_reference(path):
        os.unlink(leftover)


def _summarize(args: argparse.Namespace) -> None:
    """As `sbtool summarize`, which must not trust a draft."""
    from sbtool._threads import thread_count
    from sbtool.io.sink import Outputs
    from sbtool.pipeline.results import DRAFT_FIGURES
    from sbtool.pipeline.summary import summarize_folder, summary_table

    folder = args.graph
    draft = Path(folder, DRAFT_FIGURES)
    figures = json.loads(draft.read_text()) if args.drafts and draft.exists() else None
    row = summarize_folder(folder, thread_count(args.threads), figures)
    with Outputs() as outputs:
        outputs.open(args.outputs[0], "tsv").write(summary_table([row]))
    draft.unlink(missing_ok=True)


def _deconstruct(args: argparse.Namespace) -> None:
    from sbtool import detect, write

    graph, (nested, flat, fasta) = _read(args, topology_only=False), args.outputs
    found = detect(graph, snarls=True, threads=args.threads)
    _options.tell(args, found.write(nested))
    _options.tell(args, found.write(flat, flat=True))
    write(graph, fasta, paths="reference", threads=args.threads)


_JOBS = {
    "detect": _detect,
    "find-reference": _find_reference,
    "deconstruct": _deconstruct,
    "summarize": _summarize,
}
