"""Writes a graph as it was read, in the format asked for."""

from collections.abc import Callable

import numpy as np

from sbtool.errors import UsageError, excerpt, warn
from sbtool.gfa.contigs import require_sequences, write_fasta
from sbtool.gfa.copying import copy_lines
from sbtool.gfa.dialects.gfa2_out import write_gfa2
from sbtool.graph.document import tag_types
from sbtool.graph.flat import Graph
from sbtool.io.formats import format_named
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike


def write_gfa1(out: Writable, graph: Graph, threads: int) -> None:
    warn_of_untranslated(graph)
    copy_lines(out, graph, threads)


def warn_of_untranslated(graph: Graph) -> None:
    if graph.document and graph.document.untranslated:
        warn(f"GFA 1 cannot carry {graph.document.untranslated}", graph.source)


def _write_fasta(out: Writable, graph: Graph, threads: int) -> None:
    require_sequences(graph, "FASTA")
    counts = {
        "L lines": len(graph.links),
        "paths": len(graph.paths),
        "other records": int(np.count_nonzero(~np.isin(graph.gfa.kinds, list(b"\0#HSLPW")))),
        "kinds of tag": len(tag_types(graph.gfa.segment_tags).keys() - {"LN"}),
    }
    if listed := ", ".join(f"{what}: {count:,}" for what, count in counts.items() if count):
        warn(f"FASTA cannot carry {listed}", graph.source)
    write_fasta(out, graph, threads)


WRITERS: dict[str, Callable[[Writable, Graph, int], None]] = {
    "gfa1": write_gfa1,
    "gfa2": write_gfa2,
    "fasta": _write_fasta,
}


def format_to_write(path: PathLike | None, chosen: str | None, paths: str | None) -> str:
    """The chosen format, or else the one that the extension names, or else GFA 1."""
    if chosen and chosen not in WRITERS:
        raise UsageError(f"format must be one of {', '.join(WRITERS)}, not {excerpt(str(chosen))}")
    if paths not in (None, "all", "reference"):
        raise UsageError(f"paths must be all or reference, not {excerpt(str(paths))}")
    if paths:
        if chosen not in (None, "fasta"):
            raise UsageError(f"--paths writes FASTA, so it cannot go with --format {chosen}")
        return "fasta"
    named = format_named(path)
    return chosen or (named if named and named in WRITERS else "gfa1")
