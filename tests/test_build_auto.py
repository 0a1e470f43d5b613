import random
import re

import numpy as np
import pytest
from support.plain_debruijn import (
    as_fasta,
    as_fastq,
    plain_gfa,
    random_bases,
    reads_from,
    with_errors,
)

from sbtool.debruijn import whole
from sbtool.debruijn.spectrum import SPECTRUM_BINS, Spectrum, choose_min_count

GENOME = random_bases(random.Random(1), 12_000)


def chosen(outcome):
    """The k and the minimum count in a graph's header."""
    return tuple(map(int, re.match(r"H.*kl:i:(\d+)\tmc:i:(\d+)", outcome.out).groups()))


def simulated(depth, length=150, errors=0.003):
    return reads_from(random.Random(depth), GENOME, depth, length, errors)


@pytest.mark.parametrize(
    ("bins", "expected"),
    [
        pytest.param([900, 80, 9, 4, *[5] * 5, *[6] * 20, 4000, 9000], 4, id="valley"),
        pytest.param([9000, 80, 9, 10, 7, *[8] * 4, *[9] * 30, 4000], 5, id="noise before it"),
        pytest.param([900, 200, 9, *[10] * 20, 90, 200, 90, 2, 300, 900], 3, id="diploid"),
        pytest.param([900, 20, 9, 4, 30, 200, 400, 200], 2, id="the peak reaches the valley"),
        pytest.param([900, 80, 9, 4, 30, 200, 400, 200], 2, id="and errors are many"),
        pytest.param([90000, 8000, 9, 4, 30, 200, 400, 200], 3, id="but not a flood"),
        pytest.param([900, 200, 9, 4, *[5] * 7, 200, 400, 200], 3, id="nor to save a rare loss"),
        pytest.param([3, 9, 80, 400, 90], 1, id="no errors"),
        pytest.param([5, 7, 14, 3, 0, 2, *[4] * 200], 1, id="no errors, and uneven depth"),
        pytest.param([90, 9, 2, 7, 14, *[3] * 30, 0, *[4] * 200], 2, id="few, and uneven depth"),
        pytest.param([900, 500, 200, 50, 4, 0, 2], 2, id="shallow"),
        pytest.param([900, 50, 2], 1, id="mostly seen once"),
        pytest.param([900, 50, 2, *[0] * (SPECTRUM_BINS - 4), 70], 4, id="peak past the last bin"),
    ],
)
def test_threshold_from_spectrum(bins, expected):
    kmers = np.zeros(SPECTRUM_BINS + 1, np.int64)
    kmers[1 : len(bins) + 1] = bins
    assert choose_min_count(Spectrum(kmers), assembled=False)[0] == expected


@pytest.mark.parametrize("written", [as_fastq, as_fasta])
def test_reads_lose_their_errors(sbtool, written):
    built = sbtool("build", "--min-count", "valley", stdin=written(simulated(40)))
    assert "the dip after the error peak" in built.err and chosen(built)[1] > 2
    assert built.out.count("\nS\t") == 1


def test_genomes_keep_every_kmer(sbtool):
    strains = [with_errors(random.Random(seed), GENOME[:2000], 0.002) for seed in range(9)]
    built = sbtool("build", "-k", "auto", stdin=as_fasta(strains))
    assert built.out == plain_gfa(strains, 31, 1) and "looks assembled" in built.err


def test_k_follows_depth_length_and_errors(sbtool):
    def k_for(*data):
        return chosen(sbtool("build", "-k", "auto", stdin=as_fastq(simulated(*data))))[0]

    usual = k_for(50)
    assert 71 <= usual <= 111
    assert 21 <= k_for(15) < k_for(30) < usual < k_for(150)
    assert 41 <= k_for(50, 100) < usual
    assert k_for(50, 150, 0.02) < usual
    assert k_for(2) == 21
    assert k_for(30, 18) == 11


def test_auto_is_the_same_from_a_pipe_and_as_the_k_it_names(sbtool, tmp_path, monkeypatch):
    monkeypatch.setattr(whole, "_SAMPLE_AFTER_BASES", 1000)
    path = tmp_path / "reads.fq"
    path.write_text(as_fastq(simulated(30)))
    piped = sbtool("build", "-k", "auto", stdin=path.read_text())
    k = chosen(piped)[0]
    assert f"chose k = {k}: reads of 150 bases" in piped.err
    assert (
        piped.out == sbtool("build", "-k", "auto", path).out == sbtool("build", "-k", k, path).out
    )
