"""Paths come back as they went in, from memory or disk, in batches or as lines."""

import io
import random

import numpy as np
import pytest

from sbtool.gfa import path_writing
from sbtool.gfa.loading import read_text
from sbtool.graph import paths as path_module
from sbtool.graph.paths import Paths, PathWriter
from sbtool.io import spill


@pytest.mark.parametrize("most_in_memory", [0, 50, 1 << 20])
def test_batches_give_back_what_was_written(monkeypatch, most_in_memory):
    monkeypatch.setattr(spill, "MAX_IN_MEMORY", most_in_memory)
    monkeypatch.setattr(path_module, "BATCH_STEPS", 7)
    rng = random.Random(1)
    walks = [rng.choices(range(99), k=rng.choice([0, 1, 3, 12])) for _ in range(40)]
    writer = PathWriter()
    for first in range(0, 40, 5):
        writer.add(Paths.of([np.array(walk, np.int32) for walk in walks[first : first + 5]]))
    store, seen = writer.finish(), []
    for rows, first_step, batch in store.batches():
        assert len(batch) == 1 or batch.step_count <= 7
        assert (rows.start, first_step) == (len(seen), sum(map(len, seen)))
        seen += [batch[path].tolist() for path in range(len(batch))]
    assert seen == walks
    assert store.take([3, 9, 30]).steps.tolist() == walks[3] + walks[9] + walks[30]


@pytest.mark.parametrize("at_once", [1, 2, 3, 1000])
def test_path_lines_are_written_as_they_were_read(monkeypatch, at_once):
    monkeypatch.setattr(path_writing, "_STEPS_AT_ONCE", at_once)
    lines = (
        b"P\tnone\t*\t*\nP\tp\ta+,b-;a+,a-;b+\t*\txx:i:1\nW\ts\t1\tc\t0\t3\t>a<b>a\n"
        b"W\ts\t2\tc\t*\t*\t*\nP\tq\tb+\nP\tlast\t*\t*\n"
    )
    graph, out = read_text(b"S\ta\tA\nS\tb\tC\n" + lines, "x"), io.BytesIO()
    frames = path_writing.Frames.of(graph.document)
    path_writing.write_path_lines(out, graph.names, graph.paths, frames)
    assert out.getvalue() == lines
