"""Laying the reads back on a graph."""

from sbtool.reads.read_set import ReadSet
import io
import os
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from sbtool._threads import thread_count
from sbtool.api.cleaning import Simplified
from sbtool.api.graphs import Graph, as_paths, flat_of, read_only
from sbtool.assembly import resolution
from sbtool.assembly.summary import describe_resolution
from sbtool.cleaning.output.carried import carries_alleles, write_carried
from sbtool.cleaning.output.cleaned import named_graph
from sbtool.cleaning.output.ledger import (
    Ledger,
    ledger_columns,
    read_ledger,
    through_copies,
    write_ledger,
)
from sbtool.cleaning.output.variants import write_variants
from sbtool.cleaning.output.writing import write_cleaned
from sbtool.cleaning.rounds import History
from sbtool.errors import UsageError, warn
from sbtool.gfa.contigs import Contigs, require_sequences, write_contigs
from sbtool.gfa.loading import read_text
from sbtool.graph import flat
from sbtool.io.inputs import keeping_inputs, note_input
from sbtool.io.sink import Outputs
from sbtool.io.source import PathLike
from sbtool.reads.libraries import find_libraries
from sbtool.variants.vcf_file import open_vcf


class Resolved:
    """What `resolve` gives: a graph, how it came from the input, and the account of the reads."""

    def __init__(
        self, _found: resolution.Resolution, _contigs: Contigs, _ledger: Ledger, _threads: int
    ) -> None:
        self._work, self._account = _found.work, _found.account
        self._contigs, self._ledger, self._threads = _contigs, _ledger, _threads

    @cached_property
    def graph(self) -> Graph:
        text = io.BytesIO()
        write_cleaned(text, self._work, self._contigs.graph, self._threads)
        after = read_text(text.getvalue(), "the resolved graph", threads=self._threads)
        return Graph(replace(after, inputs=self._contigs.graph.inputs))

    @property
    def ledger(self) -> dict[str, NDArray[Any]]:
        """As `Simplified.ledger`, but with a row for every copy of a segment."""
        columns = ledger_columns(self._ledger, self._contigs.graph)
        return {name: read_only(column) for name, column in columns.items()}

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
        account: PathLike | None = None,
    ) -> None:
        """Write the graph, by default to standard output, and the others named: all or none."""
        after, threads = self._contigs.graph, self._threads
        with Outputs() as outputs:
            write_cleaned(outputs.open(out, "gfa1", threads=threads), self._work, after, threads)
            if contigs is not None:
                write_contigs(outputs.open(contigs, "fasta"), self._contigs, threads)
            if ledger is not None:
                write_ledger(outputs.open(ledger, "tsv"), self._ledger, after, threads)
            if variants is not None:
                if not carries_alleles(self._work.source.graph):
                    warn(
                        "the VCF has no records, since the graph carries no alleles; simplify it "
                        "with --carry-alleles, or in Python with variants=True"
                    )
                with open_vcf(outputs, variants, threads) as vcf:
                    write_variants(vcf, History(self._work), self._contigs, threads)
            if account is not None:
                outputs.open(account, "json").write(self._account.to_json())


def resolve(
    graph: Graph | Simplified,
    reads: PathLike | Iterable[PathLike],
    *,
    repeats: bool = True,
    gaps: bool = True,
    trim: bool = True,
    min_contig_length: int = 0,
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
    if min_contig_length < 0:
        raise UsageError("min-contig-length must be a whole number of 0 or more")
    count = thread_count(threads)
    with keeping_inputs() as inputs:
        before, ledger = _starting_point(graph, earlier_ledger, count)
        require_sequences(before, "laying reads")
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
    return Resolved(found, contigs, through_copies(ledger, before, found.copies), count)


def _starting_point(
    graph: Graph | Simplified, earlier_ledger: PathLike | None, threads: int
) -> tuple[flat.Graph, Ledger]:
    """The graph to resolve, and the ledger that leads up to it."""
    if not isinstance(graph, Simplified):
        before = flat_of(graph, "resolve")
        if earlier_ledger is None:
            return before, Ledger.unchanged(before)
        return before, read_ledger(earlier_ledger, before)
    if earlier_ledger is not None:
        raise UsageError("a simplified graph brings its own ledger; leave earlier_ledger out")
    text = io.BytesIO()
    graph._write_graph(text)
    if graph._has_variants:
        write_carried(text, graph._history)
    before = read_text(text.getvalue(), "the simplified graph", threads=threads)
    return replace(before, inputs=graph._before.inputs), graph._ledger()
