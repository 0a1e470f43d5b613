"""Mapping the reads back to a graph."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from typing import Any

from numpy.typing import NDArray

from sbtool._threads import thread_count
from sbtool.api.cleaning import Simplified
from sbtool.api.graphs import Graph, as_paths, assembly_of
from sbtool.api.outcome import Outcome
from sbtool.api.tables import read_only, rows_of
from sbtool.assembly import resolution
from sbtool.assembly.assembly import Assembly
from sbtool.assembly.circle_starts import read_starts
from sbtool.assembly.recipe import Recipe, check_min_depth
from sbtool.assembly.summary import describe_resolution
from sbtool.cleaning.output.handing_on import cleaned_graph
from sbtool.cleaning.output.ledger import (
    Ledger,
    read_ledger,
    through_copies,
)
from sbtool.cleaning.output.on_contigs import OnContigs
from sbtool.cleaning.output.writing import write_cleaned
from sbtool.cleaning.rounds import History
from sbtool.errors import UsageError, warn
from sbtool.gfa.contigs import Contigs, check_min_length, require_sequences
from sbtool.graph import flat
from sbtool.io.inputs import keeping_inputs, note_input
from sbtool.io.sink import Outputs
from sbtool.io.source import PathLike
from sbtool.io.streams import Destination
from sbtool.reads.libraries import find_libraries
from sbtool.reads.read_set import ReadSet


class Resolved(Outcome):
    """What `resolve` gives: a graph, how it came from the input, and the read statistics.

    Its ledger has a row for every copy of a segment.
    """

    def __init__(
        self, _found: resolution.Resolution, _start: Assembly, _after: flat.Graph, _threads: int
    ) -> None:
        self._found, self._start, self._after, self._threads = _found, _start, _after, _threads
        self._work, self._account = _found.checked.work, _found.account
        self._history, self._table = History(self._work), _found.description.table

    @property
    def contigs(self) -> dict[str, NDArray[Any]]:
        """The columns of the contig table, ready for `pandas.DataFrame`. No note is None."""
        return {name: read_only(column) for name, column in self._table.columns().items()}

    @property
    def account(self) -> dict[str, Any]:
        """The read statistics, such as `explained`, `libraries` and `warnings`."""
        return asdict(self._account)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The contig table's rows, as `pandas.DataFrame` takes them."""
        return rows_of(self.contigs)

    def __str__(self) -> str:
        """The summary that the command prints."""
        return describe_resolution(self._work.source.graph, self._work.graph, self._account)

    def write(
        self,
        out: Destination | None = None,
        *,
        contigs: Destination | None = None,
        ledger: Destination | None = None,
        variants: Destination | None = None,
        haplotigs: Destination | None = None,
        account: Destination | None = None,
        contig_table: Destination | None = None,
    ) -> None:
        """Write the graph, by default to standard output, and the others named: all or none."""
        if (variants is not None or haplotigs is not None) and not self._start.variants:
            empty = "the VCF has no records" if variants is not None else "there are no haplotigs"
            warn(
                f"{empty}, since the graph carries no alleles; simplify it "
                "with --carry-alleles, or in Python with variants=True"
            )
        with Outputs() as outputs:
            graph = outputs.open(out, "gfa1", threads=self._threads)
            write_cleaned(graph, self._work, self._after, self._threads)
            chosen = replace(self._table.contigs, graph=self._after)
            self._write_beside_graph(outputs, chosen, contigs, ledger, variants, haplotigs)
            if contig_table is not None:
                self._table.write(outputs.open(contig_table, "tsv"))
            if account is not None:
                outputs.open(account, "json").write(self._account.to_json())

    def _assembly(self) -> Assembly:
        graph = cleaned_graph(self._work, self._after, "the resolved graph", self._threads)
        return Assembly(graph, self._start.variants)

    def _ledger(self) -> Ledger:
        before = self._start.graph
        ledger = self._start.ledger or Ledger.unchanged(before)
        return self._found.checked.move(through_copies(ledger, before, self._found.copies))

    def _on_contigs(self, chosen: Contigs) -> OnContigs:
        return self._found.description.variants


def resolve(
    graph: Graph | Simplified,
    reads: PathLike | Iterable[PathLike],
    *,
    repeats: bool = Recipe.resolve,
    gaps: bool = Recipe.resolve,
    trim: bool = Recipe.trim,
    min_contig_length: int = Recipe.min_contig_length,
    min_contig_depth: float = Recipe.min_contig_depth,
    circle_start: PathLike | None = None,
    earlier_ledger: PathLike | None = None,
    cram_reference: PathLike | None = None,
    threads: int | None = None,
) -> Resolved:
    """Resolve the repeats and close the gaps that reads or pairs span, as `sbtool resolve` does.

    Given what `simplify` or `assemble` returned, the ledger and the variants go on from there.
    `earlier_ledger` does the same for a graph that `simplify` wrote with that ledger.
    `min_contig_depth` is a share of the main genome's depth, and `circle_start` a FASTA file.
    """
    paths = as_paths(reads)
    if not paths:
        raise UsageError("resolve needs at least one file of reads")
    check_min_length(min_contig_length)  # before the reads are mapped
    check_min_depth(min_contig_depth)
    count = thread_count(threads)
    with keeping_inputs() as inputs:
        circle_starts = [] if circle_start is None else read_starts(circle_start)
        start = _starting_point(graph, earlier_ledger)
        before = start.graph
        require_sequences(before, "mapping reads")
        if cram_reference is not None and os.path.exists(cram_reference):
            note_input(os.stat(cram_reference))
        found = resolution.resolve(
            start,
            find_libraries(ReadSet(paths, trim, cram_reference)),
            repeats=repeats,
            gaps=gaps,
            min_contig_length=min_contig_length,
            min_contig_depth=min_contig_depth,
            circle_starts=circle_starts,
            threads=count,
        )
    for warning in found.account.warnings:
        warn(warning)
    after = replace(found.description.table.contigs.graph, inputs=[*before.inputs, *inputs])
    return Resolved(found, start, after, count)


def _starting_point(graph: Graph | Simplified, earlier_ledger: PathLike | None) -> Assembly:
    if isinstance(graph, Simplified):
        if earlier_ledger is not None:
            raise UsageError("a simplified graph brings its own ledger; leave earlier_ledger out")
        return replace(graph._assembly(), ledger=graph._ledger())
    start = assembly_of(graph, "resolve")
    if earlier_ledger is None:
        return start
    return replace(start, ledger=read_ledger(earlier_ledger, start.graph))
