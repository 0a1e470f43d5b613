"""What one stage hands to the next."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from sbtool.graph.flat import Graph

if TYPE_CHECKING:
    from sbtool.cleaning.output.carried import Carried
    from sbtool.cleaning.output.ledger import Ledger


@dataclass(frozen=True, eq=False)
class Assembly:
    """A graph, which has its k-mer statistics, and what earlier stages took out of it."""

    graph: Graph
    carried: "tuple[Carried, ...] | None" = None  # None if they are still in the file's lines
    ledger: "Ledger | None" = None  # None if a ledger starts with this graph

    @cached_property
    def variants(self) -> "tuple[Carried, ...]":
        """Those of each earlier cleaning. Empty if none was carried on."""
        from sbtool.cleaning.output.carried import read_carried

        return read_carried(self.graph) if self.carried is None else self.carried
