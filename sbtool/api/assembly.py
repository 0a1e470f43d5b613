"""From reads to contigs in one call."""

from sbtool.reads.read_set import ReadSet
from sbtool.debruijn.resources import Resources
import io
from collections.abc import Iterable
from typing import Literal

from sbtool._kmer_options import Ks
from sbtool._threads import thread_count
from sbtool.api.cleaning import Simplified, simplify
from sbtool.api.graphs import Graph, as_paths
from sbtool.assembly.building import build
from sbtool.cleaning.options import Mode
from sbtool.errors import UsageError
from sbtool.gfa.loading import read_text
from sbtool.io.source import PathLike


def assemble(
    reads: PathLike | Iterable[PathLike],
    *,
    k: int | Iterable[int] | Literal["auto"] = "auto",
    min_count: int | Literal["auto", "valley"] = "auto",
    mode: Mode = "default",
    trim: bool = True,
    memory: int | None = None,
    threads: int | None = None,
    tmp_dir: PathLike | None = None,
    cram_reference: PathLike | None = None,
) -> Simplified:
    """Build and clean the graph of read files as `sbtool run` does, by default with several k.

    The result can write its variants. `mode` is that of `simplify`, and `memory` is in bytes.
    """
    text = io.BytesIO()
    build(
        ReadSet(as_paths(reads), trim, cram_reference),
        text,
        Resources.plan(memory, threads, tmp_dir),
        k=_ks(k),
        min_count=min_count,
        bridge=min_count == "auto",
        mode=mode,
    )
    graph = Graph(read_text(text.getvalue(), "the built graph", threads=thread_count(threads)))
    return simplify(graph, mode=mode, variants=True, threads=threads)


def _ks(k: int | Iterable[int] | Literal["auto"]) -> Ks:
    if not isinstance(k, str):
        return tuple(k) if isinstance(k, Iterable) else k
    if k != "auto":
        raise UsageError(f"k must be a number, a list of them, or auto; not {k!r}")
    return "several"
