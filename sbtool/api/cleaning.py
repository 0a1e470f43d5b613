"""Simplifying and annotating graphs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sbtool._threads import thread_count
from sbtool.api.graphs import Graph, assembly_of
from sbtool.api.outcome import Outcome
from sbtool.api.tables import rows_of
from sbtool.assembly.assembly import Assembly
from sbtool.bubbles import annotation
from sbtool.bubbles.sites import find_sites
from sbtool.cleaning import rounds
from sbtool.cleaning.options import Mode, Options
from sbtool.cleaning.output.cleaned import named_graph
from sbtool.cleaning.output.ledger import Ledger
from sbtool.cleaning.output.summary import describe_annotation, describe_cleaning
from sbtool.cleaning.output.writing import write_cleaned
from sbtool.cleaning.work import start_work
from sbtool.errors import UsageError
from sbtool.gfa.contigs import Contigs, require_sequences
from sbtool.graph import flat
from sbtool.io.rows import Writable
from sbtool.io.sink import Outputs
from sbtool.io.streams import Destination

if TYPE_CHECKING:
    from sbtool.cleaning.output.carried import Carried


class Simplified(Outcome):
    """What `simplify` gives: a graph, and the ledger of how it came from the input."""

    def __init__(
        self,
        _history: rounds.History,
        _annotated: bool,
        _variants: bool,
        _threads: int,
        _snarls: bool = True,
        _start: Assembly | None = None,
    ) -> None:
        self._history, self._threads, self._snarls = _history, _threads, _snarls
        self._annotated, self._has_variants = _annotated, _variants
        self._before = _history.work.source.graph
        self._start = _start or Assembly(self._before)
        self._after = self._before if _annotated else named_graph(_history.work)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The ledger's rows, as `pandas.DataFrame` takes them."""
        return rows_of(self.ledger)

    def __str__(self) -> str:
        """The summary that the command prints."""
        if self._annotated:
            return describe_annotation(self._marks)
        return describe_cleaning(self._history)

    def write(
        self,
        out: Destination | None = None,
        *,
        contigs: Destination | None = None,
        ledger: Destination | None = None,
        variants: Destination | None = None,
        haplotigs: Destination | None = None,
        csv: Destination | None = None,
        min_contig_length: int = 0,
        carry_alleles: bool = False,
    ) -> None:
        """Write the graph, by default to standard output, and the others named: all or none.

        `min_contig_length` leaves shorter contigs, and their variants, out of those two files.
        `haplotigs` names a FASTA file; the BED of phase blocks is written beside it.
        `carry_alleles` adds the dropped alleles to the graph, for a later step's variants.
        """
        needs_alleles = variants is not None or haplotigs is not None or carry_alleles
        if needs_alleles and not self._has_variants:
            raise UsageError("to write variants or haplotigs, call simplify with variants=True")
        if contigs is not None:
            require_sequences(self._after, "writing contigs")
        # In a de Bruijn graph, a ring of fewer than k bases is the unit of a tandem repeat.
        units = self._after.lengths < 2 * self._before.kmers.k - 1
        chosen = Contigs(self._after, self._history.work.coverage.depths, min_contig_length, units)
        with Outputs() as outputs:
            self._write_graph(graph := outputs.open(out, "gfa1", threads=self._threads))
            if carry_alleles and not self._annotated:
                for each in self._carried():
                    each.write(graph)
            self._write_beside_graph(outputs, chosen, contigs, ledger, variants, haplotigs)
            if csv is not None:
                annotation.write_csv(
                    outputs.open(csv, "csv"), self._described, self._marks, self._threads
                )

    @cached_property
    def _described(self) -> flat.Graph:
        return self._before if self._annotated else self._graph()

    @cached_property
    def _marks(self) -> annotation.Annotation:
        return annotation.annotate(
            find_sites(self._described, snarls=self._snarls, threads=self._threads)
        )

    @property
    def _tagged(self) -> annotation.Annotated:
        return annotation.Annotated(self._before.gfa, self._before, self._marks, self._threads)

    def _write_graph(self, out: Writable) -> None:
        if not self._annotated:
            write_cleaned(out, self._history.work, self._after, self._threads)
        elif isinstance(original := self._tagged.original, annotation.Annotated):
            original.write(out)
        else:
            self._tagged.write(out)

    def _carried(self) -> "tuple[Carried, ...]":
        from sbtool.cleaning.output.carried import Carried

        return (*self._start.variants, Carried.of(self._history).stated())

    def _graph(self) -> flat.Graph:
        from sbtool.cleaning.output.handing_on import cleaned_graph

        name = "the simplified graph"
        if self._annotated:
            return replace(self._start.graph, document=self._tagged, source=name)
        return cleaned_graph(self._history.work, self._after, name, self._threads)

    def _assembly(self) -> Assembly:
        if self._annotated:
            return Assembly(self._graph(), self._start.carried)
        return Assembly(self._graph(), self._carried() if self._has_variants else ())

    def _ledger(self) -> Ledger:
        return Ledger.of(self._before, self._history.fates()[0])


def simplify(
    graph: Graph,
    *,
    mode: Mode = "default",
    annotate: bool = False,
    tips: bool = True,
    cross_links: bool = True,
    loops: bool = True,
    compact: bool = True,
    variants: bool = False,
    coverage_tag: str | None = None,
    max_edits: int = Options.max_edits,
    max_divergence: float = Options.max_divergence,
    max_indel: int = Options.max_indel,
    max_repeat_edits: int = Options.max_repeat_edits,
    error_ratio: float = Options.error_ratio,
    max_tip_length: int | None = Options.max_tip_length,
    tip_ratio: float = Options.tip_ratio,
    max_cross_link_length: int | None = Options.max_cross_link_length,
    cross_link_ratio: float = Options.cross_link_ratio,
    error_rate: float | None = Options.error_rate,
    min_frequency: float = Options.min_frequency,
    min_allele_length: int = Options.min_allele_length,
    ignore_paths: bool = False,
    snarls: bool = True,
    threads: int | None = None,
) -> Simplified:
    """Collapse superbubbles, clip tips, cut cross links and compact, as `sbtool simplify` does.

    `mode` is "default", "errors-only" or "all". `annotate` removes nothing and adds tags, which
    without `snarls` show superbubbles alone.
    `variants` keeps the dropped routes, for the variants and haplotigs of `Simplified.write`.
    """
    options = Options(
        mode=mode,
        tips=tips,
        cross_links=cross_links,
        loops=loops,
        compact=compact,
        coverage_tag=coverage_tag,
        max_edits=max_edits,
        max_divergence=max_divergence,
        max_indel=max_indel,
        max_repeat_edits=max_repeat_edits,
        error_ratio=error_ratio,
        max_tip_length=max_tip_length,
        tip_ratio=tip_ratio,
        max_cross_link_length=max_cross_link_length,
        cross_link_ratio=cross_link_ratio,
        error_rate=error_rate,
        min_frequency=min_frequency,
        min_allele_length=min_allele_length,
        ignore_paths=ignore_paths,
    )
    removing = {
        str(mode): mode != "default",
        "min-frequency": min_frequency,
        "min-allele-length": min_allele_length,
        "ignore-paths": ignore_paths,
    }
    if annotate and (given := [name for name, is_set in removing.items() if is_set]):
        raise UsageError(f"annotating removes nothing, so it cannot go with {given[0]}")
    start = assembly_of(graph, "simplify")
    whole = start.graph
    if variants:
        require_sequences(whole, "writing variants or haplotigs")
    if annotate:
        history = rounds.History(start_work(whole, coverage_tag))
    else:
        history = rounds.simplify(
            whole, options, variants, thread_count(threads), count_losses=True
        )
    return Simplified(history, annotate, variants, thread_count(threads), snarls, start)
