"""From reads to contigs in one call."""

from collections.abc import Iterable

from sbtool._kmer_options import MinCount, ks_of
from sbtool.api.cleaning import Simplified, simplify
from sbtool.api.graphs import build
from sbtool.assembly.recipe import Recipe
from sbtool.cleaning.options import Mode
from sbtool.io.source import PathLike


def assemble(
    reads: PathLike | Iterable[PathLike],
    *,
    k: int | str | Iterable[int] = Recipe.k,
    min_count: MinCount = Recipe.min_count,
    mode: Mode = Recipe.collapse,
    trim: bool = Recipe.trim,
    memory: int | str | None = None,
    threads: int | None = None,
    tmp_dir: PathLike | None = None,
    cram_reference: PathLike | None = None,
) -> Simplified:
    """Build and clean the graph of read files as `sbtool run` does; `resolve` is its last step.

    The arguments are those of `build`, but here "auto" means a multi-k assembly, as "several" does.
    The result can write its variants.
    """
    ks = ks_of(k)
    recipe = Recipe("several" if ks == "auto" else ks, min_count, trim, mode)
    graph = build(
        reads,
        **recipe.building,
        memory=memory,
        threads=threads,
        tmp_dir=tmp_dir,
        cram_reference=cram_reference,
    )
    return simplify(graph, **recipe.cleaning, threads=threads)
