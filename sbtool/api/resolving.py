"""Mapping the reads back to a graph."""

import os
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from sbtool._threads import thread_count
from sbtool.api.cleaning import Simplified
from sbtool.api.graphs import Graph, as_paths, assembly_of
from sbtool.api.outcome import Outcome
from sbtool.assembly import resolution
from sbtool.assembly.assembly import Assembly
from sbtool.assembly.recipe import Recipe
from sbtool.assembly.summary import describe_resolution
from sbtool.cleaning.output.cleaned import named_graph
from sbtool.cleaning.output.handing_on import cleaned_graph
from sbtool.cleaning.output.ledger import (
    Ledger,
    read_ledger,
    through_copies,
)
from sbtool.cleaning.output.writing import write_cleaned
from sbtool.cleaning.rounds import History
from sbtool.errors import UsageError, warn
from sbtool.gfa.contigs import Contigs, check_min_length, require_sequences
from sbtool.io.inputs import keeping_inputs, note_input
from sbtool.io.sink import Outputs
from sbtool.io.source import PathLike
from sbtool.reads.libraries import find_libraries
from sbtool.reads.read_set import ReadSet


class Resolved(Outcome):
    """What `resolve` gives: a graph, how it came from the input, and the account of the reads.

    Its ledger has a row for every copy of a segment.
    """

    def __init__(
        self, _found: resolution.Resolution, _contigs: Contigs, _start: Assembly, _threads: int
    ) -> None:
        self._work, self._account, self._copies = _found.work, _found.account, _found.copies
        self._contigs, self._start, self._threads = _contigs, _start, _threads
        self._history, self._after = History(_found.work), _contigs.graph

    @property
    def account(self) -> dict[str, Any]:
        """The fields of the account file, such as `explained`, `libraries` and `warnings`."""
        return asdict(self._account)

    def __str__(self) -> str:
        """The summary that the command prints."""
        return describe_resolution(self._work.source.graph, self._work.graph, self._account)

    def write(
        self,
        out: PathLike | None = None,
        *,
        contigs: PathLike | None = None,
        ledger: PathLike | None = None,
        variants: PathLike | None = None,
        haplotigs: PathLike | None = None,
        account: PathLike | None = None,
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
            self._write_beside_graph(outputs, self._contigs, contigs, ledger, variants, haplotigs)
            if account is not None:
                outputs.open(account, "json").write(self._account.to_json())

    def _assembly(self) -> Assembly:
        graph = cleaned_graph(self._work, self._after, "the resolved graph", self._threads)
        return Assembly(graph, self._start.variants)

    def _ledger(self) -> Ledger:
        before = self._start.graph
        return through_copies(self._start.ledger or Ledger.unchanged(before), before, self._copies)


def resolve(
    graph: Graph | Simplified,
    reads: PathLike | Iterable[PathLike],
    *,
    repeats: bool = Recipe.resolve,
    gaps: bool = Recipe.resolve,
    trim: bool = Recipe.trim,
    min_contig_length: int = Recipe.min_contig_length,
    earlier_ledger: PathLike | None = None,
    cram_reference: PathLike | None = None,
    threads: int | None = None,
) -> Resolved:
    """Resolve the repeats and close the gaps that reads or pairs span, as `sbtool resolve` does.

    Given what `simplify` or `assemble` returned, the ledger and the variants go on from there.
    `earlier_ledger` does the same for a graph that `simplify` wrote with that ledger.
    """
    paths = as_paths(reads)
    if not paths:
        raise UsageError("resolve needs at least one file of reads")
    check_min_length(min_contig_length)  # before the reads are mapped
    count = thread_count(threads)
    with keeping_inputs() as inputs:
        start = _starting_point(graph, earlier_ledger)
        before = start.graph
        require_sequences(before, "mapping reads")
        if cram_reference is not None and os.path.exists(cram_reference):
            note_input(os.stat(cram_reference))
        found = resolution.resolve(
            before,
            find_libraries(ReadSet(paths, trim, cram_reference)),
            repeats=repeats,
            gaps=gaps,
            min_contig_length=min_contig_length,
            threads=count,
        )
    after = replace(named_graph(found.work), inputs=[*before.inputs, *inputs])
    contigs = Contigs(after, found.work.coverage.depths, min_contig_length)
    return Resolved(found, contigs, start, count)


def _starting_point(graph: Graph | Simplified, earlier_ledger: PathLike | None) -> Assembly:
    if isinstance(graph, Simplified):
        if earlier_ledger is not None:
            raise UsageError("a simplified graph brings its own ledger; leave earlier_ledger out")
        return replace(graph._assembly(), ledger=graph._ledger())
    start = assembly_of(graph, "resolve")
    if earlier_ledger is None:
        return start
    return replace(start, ledger=read_ledger(earlier_ledger, start.graph))
