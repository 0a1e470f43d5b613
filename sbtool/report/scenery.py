"""Gathers what the drawings of some sites need, in one pass over the graph."""

from functools import cached_property

import numpy as np

from sbtool._arrays import Int32s
from sbtool.bubbles.sites import Sites
from sbtool.cleaning.collapse.detours import find_routes
from sbtool.deconstruct.routes import Routes, Support, best_routes
from sbtool.graph.paths import Paths
from sbtool.graph.walks import traverse
from sbtool.report.haplotypes import Traffic, find_traffic, haplotype_name, routes_of
from sbtool.report.scene import FOLD, Scene, Surroundings
from sbtool.report.snarl_scene import snarl_scene
from sbtool.report.superbubble_scene import superbubble_scene


class Scenery:
    """A `site` is an index into `rows`."""

    def __init__(self, sites: Sites, rows: Int32s, support: Support) -> None:
        self.sites, self.support, self.rows = sites, support, rows
        graph = sites.graph
        self.around = Surroundings(graph.adjacency, support)
        self._reference = graph.reference.paths if graph.reference else Paths.none()
        first_crossings = reversed(routes_of(sites, self._reference, rows))
        self._on_reference = {site: steps for site, _, steps in first_crossings}
        self._routes = self._on_reference | self._kept_routes()

    @cached_property
    def traffic(self) -> list[Traffic]:
        return find_traffic(self.sites, self.rows)

    @cached_property
    def haplotype_names(self) -> list[str]:
        """Per path."""
        return list(map(haplotype_name, self.sites.graph.paths.names))

    def is_on_reference(self, site: int) -> bool:
        return site in self._on_reference

    def route(self, site: int, max_nodes: int = 200) -> Int32s:
        """The reference's; else the best supported, which simplification keeps of a superbubble."""
        if site in self._routes:
            return self._routes[site]
        scene = self.scene(site, max_nodes)
        vertices = np.array([scene.nodes[node].vertex for node in scene.route], np.int32)
        return np.compress(vertices != FOLD, vertices)

    def scene(self, site: int, max_nodes: int) -> Scene:
        sites, row = self.sites, int(self.rows[site])
        if (own := int(sites.superbubble_rows[row])) >= 0:
            route = self._routes[site]
            return superbubble_scene(sites.superbubbles, own, route, self.around, max_nodes)
        taken = [route.steps for route in self.traffic[site].routes.values()]
        return snarl_scene(sites, row, self._routes.get(site), taken, self.around, max_nodes)

    def _kept_routes(self) -> dict[int, Int32s]:
        """Of the superbubbles that the reference does not cross."""
        nesting, own = self.sites.superbubbles, self.sites.superbubble_rows[self.rows]
        lacking = own >= 0
        lacking[list(self._on_reference)] = False
        is_hairpin = self.sites.hairpins[self.rows]
        found: dict[int, Int32s] = {}
        if len(chosen := np.flatnonzero(lacking & ~is_hairpin)):
            favoured = traverse(nesting.graph, self._reference).counts > 0
            ends = np.empty(len(chosen), [("fork", np.int32), ("join", np.int32)])
            ends["fork"], ends["join"] = nesting.ends_of(own[chosen])
            offsets, steps = find_routes(nesting, self.support.arcs, favoured).rival_walks(ends)
            found.update(zip(chosen.tolist(), np.split(steps, offsets[1:-1]), strict=True))
        # Simplification chooses no route through a hairpin; the search then does.
        if len(chosen := np.flatnonzero(lacking & is_hairpin)):
            none = Routes.none(len(chosen))
            best = best_routes(self.sites, self.rows[chosen], self.support, none, most=1)[0]
            found.update(
                zip(chosen.tolist(), np.split(best.steps, best.offsets[1:-1]), strict=True)
            )
        return found
