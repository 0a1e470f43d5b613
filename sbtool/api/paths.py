"""A graph's paths, by name."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from sbtool._arrays import decode
from sbtool.deconstruct.axis import Axis
from sbtool.deconstruct.path_fasta import name_with_range, spell_path
from sbtool.deconstruct.spelling import warn_of_unknown_overlaps
from sbtool.errors import counted, excerpt
from sbtool.gfa.spacing import with_path_overlaps
from sbtool.graph import flat
from sbtool.graph.paths import Reference
from sbtool.io import rows
from sbtool.io.nested_cells import row_texts

_MAX_NAMES_SHOWN = 3


class GraphPath:
    """A P or W line. Its steps and its sequence are made anew each time that they are asked for."""

    def __init__(self, _paths: "GraphPaths", _name: str, _row: int) -> None:
        self._paths, self._row, self.name = _paths, _row, _name
        parts = _paths._graph.paths.names[_row]
        self.sample, self.haplotype, self.contig = parts.sample, parts.haplotype, parts.contig

    def __repr__(self) -> str:
        offsets = self._paths._graph.paths.offsets
        steps = counted(int(offsets[self._row + 1] - offsets[self._row]), "step")
        return f"<sbtool.GraphPath {excerpt(self.name)}, {steps}>"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, GraphPath) and other._paths is self._paths and other._row == self._row
        )

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def steps(self) -> list[str]:
        """Segments with their strands, such as `12+`."""
        graph = self._paths._graph
        vertices, order = np.unique(graph.paths[self._row], return_inverse=True)
        names = row_texts([rows.vertex(b"", graph.names, vertices, rows.SIGNED)], len(vertices))
        return list(names[order])

    @property
    def sequence(self) -> str:
        """With each overlap once, and N for the distance of a jump."""
        return decode(spell_path(self._paths._axis_of(self._row)))


class GraphPaths(Mapping[str, GraphPath]):
    """Named as in the FASTA of all paths. A part of a contig also answers to the contig's name."""

    def __init__(self, _graph: flat.Graph) -> None:
        self._graph = _graph
        self._rows: dict[str, int] = {}
        self._parts: dict[str, list[str]] = defaultdict(list)
        repeats, taken = Counter(name.name for name in _graph.paths.names), Counter[str]()
        for row, name in enumerate(_graph.paths.names):
            key = name.name
            if not name.has_subrange and (name.start or repeats[key] > 1):
                end = self._axis_of(row).piece_ends[-1] if name.end is None else name.end
                key = name_with_range(name, name.start, int(end))
            taken[key] += 1
            key += f" ({taken[key]})" if taken[key] > 1 else ""
            self._rows[key] = row
            self._parts[name.whole].append(key)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __getitem__(self, name: str) -> GraphPath:
        keys = [name] if name in self._rows else self._parts.get(name, [])
        if len(keys) == 1:
            return GraphPath(self, keys[0], self._rows[keys[0]])
        if keys:
            raise KeyError(f"{name!r} comes in {len(keys):,} parts; name one of {_listed(keys)}")
        raise KeyError(f"no path is named {name!r}; the graph has {_listed(list(self)) or 'none'}")

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'path')}{': ' * bool(self)}{_listed(list(self))}>"

    @cached_property
    def _spelling(self) -> flat.Graph:
        graph = with_path_overlaps(self._graph)
        warn_of_unknown_overlaps(graph)
        return graph

    def _axis_of(self, row: int) -> Axis:
        return Axis(self._spelling, Reference("", self._graph.paths.take([row]), [row]))


def _listed(names: list[str]) -> str:
    shown = [excerpt(name) for name in names[:_MAX_NAMES_SHOWN]]
    return ", ".join(shown + ["..."] * (len(names) > _MAX_NAMES_SHOWN))
