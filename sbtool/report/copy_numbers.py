"""The copies of tandem repeats in paths, counted as for the table of haplotypes."""

from collections.abc import Iterator

import numpy as np

from sbtool._arrays import Mask
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.axis import Axis
from sbtool.deconstruct.crossings import crossings_along, shallow_rows
from sbtool.deconstruct.haplotype_table.alleles import site_alleles
from sbtool.deconstruct.haplotype_table.batches import Batch, tandem_repeats
from sbtool.deconstruct.haplotype_table.margins import Margins
from sbtool.deconstruct.route_book import RouteBook
from sbtool.gfa.spacing import with_path_overlaps
from sbtool.graph.paths import Paths, Reference
from sbtool.report.site_facts import genome_batches
from sbtool.variants.tandem import UNCOUNTED


class CopyCounter:
    """For some sites of a graph that has paths, and all its sequences."""

    def __init__(self, sites: Sites, wanted: Mask, margins: Margins | None) -> None:
        wanted = wanted & shallow_rows(sites)
        self._sites, self._book = sites, RouteBook(len(sites))
        self._margins = margins
        self._graph = with_path_overlaps(sites.graph)
        for _, paths in genome_batches(sites.graph):
            self._book.add(*crossings_along(sites, paths, wanted))
        self._alleles = site_alleles(sites, self._graph, self._book, 0, sites.threads)
        self._is_repeat = tandem_repeats(sites, self._alleles, self._candidate_batches())
        self.unit_lengths = self._alleles.units.sizes  # per site

    def count(self, rows: list[int], paths: Paths) -> dict[tuple[int, int], int]:
        """For one of `genome_batches`: by the site's row and the place of its crossing."""
        if not self._is_repeat.any():
            return {}
        batch = self._batch(rows, paths, self._is_repeat)
        copies = batch.arrays(np.arange(len(batch.rows)), self._alleles.units).copies.tolist()
        keys = zip(batch.rows.tolist(), batch.crossings.places.tolist(), strict=True)
        return {key: count for key, count in zip(keys, copies, strict=True) if count != UNCOUNTED}

    def _candidate_batches(self) -> Iterator[Batch]:
        for rows, paths in genome_batches(self._graph):
            yield self._batch(rows, paths, self._alleles.units.sizes > 0)

    def _batch(self, rows: list[int], paths: Paths, chosen: Mask) -> Batch:
        axis = Axis(self._graph, Reference("", paths, rows), warns=False)
        return Batch(self._sites, axis, chosen, self._book, self._alleles, self._margins)
