"""What the results of `simplify` and `resolve` share."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from sbtool.api.graphs import Graph
from sbtool.api.tables import read_only
from sbtool.assembly.assembly import Assembly
from sbtool.cleaning.output.ledger import Ledger, ledger_columns, write_ledger
from sbtool.cleaning.rounds import History
from sbtool.errors import counted, warn
from sbtool.gfa.contigs import Contigs, write_contigs
from sbtool.graph import flat
from sbtool.io.sink import Outputs, path_beside
from sbtool.io.streams import Destination

if TYPE_CHECKING:
    from sbtool.cleaning.output.on_contigs import OnContigs


class Outcome(ABC):
    _start: Assembly
    _history: History
    _after: flat.Graph
    _threads: int

    @abstractmethod
    def _ledger(self) -> Ledger: ...

    @abstractmethod
    def _assembly(self) -> Assembly:
        """The graph with the variants that go on from here."""

    @cached_property
    def graph(self) -> Graph:
        assembly = self._assembly()
        return Graph(assembly.graph, assembly.carried)

    @property
    def ledger(self) -> dict[str, NDArray[Any]]:
        """The ledger's columns, ready for `pandas.DataFrame`. No value is None, or -1."""
        columns = ledger_columns(self._ledger(), self._after)
        return {name: read_only(column) for name, column in columns.items()}

    def __repr__(self) -> str:
        before, after = self._start.graph.segment_count, self._after.segment_count
        return f"<sbtool.{type(self).__name__}: {counted(after, 'segment')}, from {before:,}>"

    def _on_contigs(self, chosen: Contigs) -> "OnContigs":
        from sbtool.cleaning.output.on_contigs import OnContigs

        return OnContigs.of(self._history, self._start.variants, chosen)

    def _write_beside_graph(
        self,
        outputs: Outputs,
        chosen: Contigs,
        contigs: Destination | None,
        ledger: Destination | None,
        variants: Destination | None,
        haplotigs: Destination | None,
    ) -> None:
        threads = self._threads
        if contigs is not None:
            write_contigs(outputs.open(contigs, "fasta"), chosen, threads)
        if ledger is not None:
            write_ledger(outputs.open(ledger, "tsv"), self._ledger(), self._after, threads)
        if variants is not None or haplotigs is not None:
            self._write_dropped(outputs, chosen, variants, haplotigs)

    def _write_dropped(
        self,
        outputs: Outputs,
        chosen: Contigs,
        variants: Destination | None,
        haplotigs: Destination | None,
    ) -> None:
        from sbtool.cleaning.output.haplotigs import write_haplotigs, write_phase_blocks
        from sbtool.cleaning.output.variants import write_variants
        from sbtool.variants.vcf_file import open_vcf

        found, threads = self._on_contigs(chosen), self._threads
        if variants is not None:
            with open_vcf(outputs, variants, threads) as vcf:
                write_variants(vcf, found, chosen, threads)
        if haplotigs is not None:
            fasta = outputs.open(haplotigs, "fasta", threads=threads)
            write_haplotigs(fasta, self._history, found, chosen)
            if blocks := path_beside(haplotigs, "bed"):
                write_phase_blocks(outputs.open(blocks, "bed"), found, chosen, threads)
            else:
                warn("the BED of phase blocks is left out; name a file for the haplotigs to get it")
