"""Gathers what the drawings of some sites need, in one pass over the graph."""

from functools import cached_property

import numpy as np

from sbtool._arrays import Int32s
from sbtool.cleaning.collapse.detours import find_routes
from sbtool.deconstruct.routes import Routes, best_routes
from sbtool.deconstruct.samples import haplotype_name
from sbtool.graph.paths import Paths
from sbtool.graph.walks import traverse
from sbtool.report.haplotypes import Course, Traffic, follow_paths
from sbtool.report.scene import FOLD, Scene, Surroundings
from sbtool.report.site_facts import SiteFacts
from sbtool.report.skeleton import Skeleton, skeleton_of
from sbtool.report.staging import stage
from sbtool.variants.sizes import MIN_STRUCTURAL

MAX_NODES = 200

# Of a site that is this many times too large to draw, only the blocks near its ends are read.
_MAX_FOLDING, _MAX_FOLDING_IN_FULL = 100, 30


class Scenery:
    """A `site` is an index into `rows`. One that is itself a small variant is shown in full."""

    def __init__(
        self,
        facts: SiteFacts,
        rows: Int32s,
        min_variant_length: int = MIN_STRUCTURAL,
        max_nodes: int = MAX_NODES,
        max_nodes_in_full: int = 0,
    ) -> None:
        self.facts, self.sites, self.rows = facts, facts.sites, rows
        self.min_variant_length, self._max_nodes = min_variant_length, max_nodes
        self._max_nodes_in_full = max_nodes_in_full
        self.around = Surroundings(facts.sites.graph.adjacency, facts.support)
        self._is_large = facts.is_large(min_variant_length or MIN_STRUCTURAL)

    @cached_property
    def in_full(self) -> "Scenery":
        """With `max_nodes_in_full`: the sites that hide small variants here, with them shown."""
        sites = range(len(self.rows)) if self._max_nodes_in_full else ()
        rows = self.rows[[site for site in sites if self.hides_variants(site)]]
        return Scenery(self.facts, rows, 0, self._max_nodes_in_full)

    @cached_property
    def traffic(self) -> list[Traffic]:
        """The same pass over the paths serves `in_full`."""
        traffic, self.in_full.traffic = self._no_traffic(), self.in_full._no_traffic()
        follow_paths(self.facts, [*traffic, *self.in_full.traffic])
        return traffic

    @cached_property
    def haplotype_names(self) -> list[str]:
        """Per path."""
        return [haplotype_name(*name.assembly) for name in self.sites.graph.paths.names]

    def folded_below(self, site: int) -> int:
        """The bases of the least variant that this site's drawing shows; 0 for all."""
        return self.min_variant_length if self._is_large[self.rows[site]] else 0

    def hides_variants(self, site: int) -> bool:
        """Whether its drawing leaves out small variants."""
        if not self.folded_below(site):
            return False
        row = self.rows.item(site)
        nested = self._is_large[row + 1 : row + 1 + self.facts.nested_counts.item(row)]
        return not nested.all() or self._skeletons[site][0].leaves_out_any

    def reference_course(self, site: int) -> Course | None:
        route = self.facts.reference_route(self.rows.item(site))
        return None if route is None else self.traffic[site].course_of(route)

    def route(self, site: int) -> Int32s:
        """The reference's; else the best supported, which simplification keeps of a superbubble."""
        if (route := self._marked_route(site)) is not None:
            return route
        scene = self.scene(site)
        vertices = np.array([scene.nodes[node].vertex for node in scene.route], np.int32)
        return np.compress(vertices != FOLD, vertices)

    def scene(self, site: int) -> Scene:
        (skeleton, is_read), route = self._skeletons[site], self._marked_route(site)
        marked = None if route is None else skeleton.folding.visits(route)[1]
        taken = [group.course.blocks for group in self.traffic[site].groups]
        row = self.rows.item(site)
        return stage(self.facts, row, skeleton, is_read, marked, taken, self._max_nodes)

    def _no_traffic(self) -> list[Traffic]:
        return [
            Traffic(self.sites.graph, skeleton.folding, is_read, self.folded_below(site))
            for site, (skeleton, is_read) in enumerate(self._skeletons)
        ]

    def _marked_route(self, site: int) -> Int32s | None:
        route = self.facts.reference_route(self.rows.item(site))
        return self._kept_routes.get(site) if route is None else route

    @cached_property
    def _skeletons(self) -> list[tuple[Skeleton, bool]]:
        """Each with whether it was read whole."""
        skeletons = [
            skeleton_of(self.facts, row, self._is_large, self.folded_below(site), self._max_nodes)
            for site, row in enumerate(self.rows.tolist())
        ]
        folding = _MAX_FOLDING if self.min_variant_length else _MAX_FOLDING_IN_FULL
        return [(each, each.fits(folding * self._max_nodes)) for each in skeletons]

    @cached_property
    def _kept_routes(self) -> dict[int, Int32s]:
        """Of the superbubbles that the reference does not cross."""
        nesting, own = self.sites.superbubbles, self.sites.superbubble_rows[self.rows]
        lacking = own >= 0
        lacking &= self.facts.locus_counts[self.rows] == 0
        is_hairpin = self.sites.hairpins[self.rows]
        found: dict[int, Int32s] = {}
        if len(chosen := np.flatnonzero(lacking & ~is_hairpin)):
            reference = nesting.graph.reference.paths if nesting.graph.reference else Paths.none()
            favoured = traverse(nesting.graph, reference).counts > 0
            ends = np.empty(len(chosen), [("fork", np.int32), ("join", np.int32)])
            ends["fork"], ends["join"] = nesting.ends_of(own[chosen])
            offsets, steps = find_routes(nesting, self.facts.support.arcs, favoured).rival_walks(
                ends
            )
            found.update(zip(chosen.tolist(), np.split(steps, offsets[1:-1]), strict=True))
        # Simplification chooses no route through a hairpin; the search then does.
        if len(chosen := np.flatnonzero(lacking & is_hairpin)):
            none = Routes.none(len(chosen))
            best = best_routes(self.sites, self.rows[chosen], self.facts.support, none, most=1)[0]
            found.update(
                zip(chosen.tolist(), np.split(best.steps, best.offsets[1:-1]), strict=True)
            )
        return found
