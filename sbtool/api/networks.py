"""A bidirected graph as a directed graph of networkx."""

from typing import TYPE_CHECKING

import numpy as np

from sbtool._arrays import decode
from sbtool.graph.flat import Graph

if TYPE_CHECKING:
    import networkx


def strand_graph(graph: Graph) -> "networkx.DiGraph":
    try:
        import networkx
    except ImportError as error:
        advice = "to_networkx needs networkx; install it with `pip install networkx`"
        raise ImportError(advice, name="networkx") from error

    segments = zip(map(decode, graph.names.tolist()), graph.lengths.tolist(), strict=True)
    network = networkx.DiGraph()
    network.add_nodes_from(
        (name + strand, {"segment": name, "strand": strand, "length": length})
        for name, length in segments
        for strand in "+-"
    )
    nodes, arcs = np.array(list(network), object), graph.adjacency
    sources, targets = nodes.repeat(np.diff(arcs.offsets)), nodes[arcs.children]
    overlaps = graph.arc_overlaps.tolist()
    network.add_weighted_edges_from(zip(sources, targets, overlaps, strict=True), "overlap")
    return network
