"""Each limit that the manual states, just past its value, with little memory and time."""

import os
import random
import resource
import subprocess
import sys
from pathlib import Path

import pytest
from support.makers import HAPLOTYPES, ROOT, bases, gfa, link
from support.plain_gbz import gbz

MATES = [str(ROOT / "test_data" / f"diploid_{mate}.fq.gz") for mate in (1, 2)]
_START = """
import importlib, sys
from sbtool.cli import main
for module, name, value in {}:
    module = importlib.import_module("sbtool." + module)
    assert hasattr(module, name)
    setattr(module, name, value)
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def capped(*words, lowered=(), file_bytes=1 << 30, wrapper=()):
    """The exit code and the messages, within 1.5 GB of addresses and 20 s of the processor."""

    def cap():
        caps = {resource.RLIMIT_AS: 1536 << 20, resource.RLIMIT_CPU: 20}
        for kind, most in (caps | {resource.RLIMIT_FSIZE: file_bytes}).items():
            resource.setrlimit(kind, (most, most))

    command = [*wrapper, sys.executable, "-c", _START.format(lowered), *map(str, words)]
    done = subprocess.run(command, preexec_fn=cap, capture_output=True, text=True)
    assert "Traceback" not in done.stderr and "a fault in sbtool" not in done.stderr
    return done.returncode, done.stderr


def doubling(levels):
    groups = (f"O g{n + 1} g{n}+|g{n}-" for n in range(levels))
    return gfa("S a 1 A", "O g0 a+", *groups).replace("|", " ")


def chain(count):
    lines = [f"S {n} A" for n in range(count)]
    return gfa(*lines, *(link(f"{n}+", f"{n + 1}+") for n in range(count - 1)))


def nodes(count):
    return gbz(dict.fromkeys(range(1, count + 1), b"A"), [[2 * n + 2 for n in range(count)]])


GRAPHS = {  # the graph for a size, the largest size, a lowered limit, and the refusal
    "segments": (chain, 9, ("gfa.scanning", "MAX_SEGMENTS", 9), "up to 9 segments"),
    "links": (chain, 9, ("gfa.scanning", "MAX_LINKS", 8), "and 8 L lines"),
    "nodes": (nodes, 9, ("gfa.gbz.layout", "MAX_SEGMENTS", 9), "up to 9 nodes"),
    "length": (lambda n: gfa(f"S a * LN:i:{n}"), 10**10, None, "up to 10,000,000,000"),
    "overlap": (lambda n: gfa("S a *", link("a+", "a+", f"{n}M")), 2**31 - 1, None, "2^31 bases"),
    "digits": (lambda n: gfa("S a A", f"W s 1 c {'1' * n} * >a"), 18, None, "18 digits"),
    "groups": (doubling, 21, None, "unfold to over 4,19"),
}


@pytest.mark.parametrize("limit", GRAPHS)
def test_limits_of_a_graph(limit):
    make, largest, lowered, refusal = GRAPHS[limit]
    for size in (largest, largest + 1):
        graph = make(size)
        Path("g").write_bytes(graph.encode() if isinstance(graph, str) else graph)
        code, said = capped("detect", "g", "-o", "out", lowered=[lowered] if lowered else [])
        assert (code, refusal in said) == ((1, True) if size > largest else (0, False)), said


def test_groups_nest_to_any_depth(sbtool):
    groups = (f"O g{n} g{n + 1}+" for n in range(3000))
    assert "P\tg0\ta+\t" in sbtool("convert", stdin=gfa("S a 1 A", *groups, "O g3000 a+")).out


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        (("build", *MATES, "-k", 129), "from 3 to 127"),
        (("build", *MATES, "--min-count", 2**32), "4294967295"),
        (("build", *MATES, "--memory", "127M"), "128M or more"),
        (("run", *MATES, "--outdir", "out", "--shards", 257), "256 or fewer"),
        (("run", *MATES, "--outdir", "out", "--name", "x" * 201), "1 to 200 characters"),
        (("detect", HAPLOTYPES, "-o", "x.vcf", "--max-alleles", 10_001), "2 to 10000"),
    ],
)
def test_limits_of_options(words, refusal):
    code, said = capped(*words)
    assert code == 2 and refusal in said.replace(",", "") and not os.listdir()


def test_limits_of_other_files():
    with open("large", "wb") as file:
        file.write(b"sample,gfa\n")
        file.truncate((64 << 20) + 1)
    Path("starts.fa").write_text(">s\n" + "A" * 101)
    starts = [("assembly.circle_starts", "_MAX_BYTES", 100)]
    run = "run", "--outdir", "out"
    for words, lowered, refusal in (
        ((*run, "--samples", "large"), [], "too large for a sample sheet"),
        (("report", HAPLOTYPES, "--account", "large", "-o", "x.html"), [], "not a complete file"),
        ((*run, *MATES, "--circle-start", "starts.fa"), starts, "too large for --circle-start"),
        (("build", *MATES), [("debruijn.join", "_MAX_FRAGMENTS", 99)], "over 99 fragments"),
    ):
        code, said = capped(*words, lowered=lowered)
        assert code == 1 and refusal in said, said


def nested(levels):
    lines = [f"S {end}{n} A" for n in range(levels + 1) for end in "st"]
    lines.append(link(f"s{levels}+", f"t{levels}+"))
    for n in range(levels):
        pairs = (f"s{n}+", f"s{n + 1}+"), (f"t{n + 1}+", f"t{n}+"), (f"s{n}+", f"t{n}+")
        lines += [link(*pair) for pair in pairs]
    steps = [f"s{n}+" for n in range(levels + 1)] + [f"t{n}+" for n in range(levels, -1, -1)]
    return gfa(*lines, f"P ref {','.join(steps)} *")


@pytest.mark.parametrize("levels", [100, 101, 20_000])
def test_the_limit_of_nesting(levels):
    Path("g").write_text(nested(levels))
    code, said = capped("detect", "g", "-o", "x.vcf")
    assert code == 0 and (f"{levels - 100:,} here" in said) == (levels > 100)
    assert Path("x.vcf").read_text().count("\nref\t") == 100


def test_nested_alleles_are_bounded():
    Path("g").write_text(nested(5000).replace("\tA\n", "\t" + "ACGTTGCAAC" * 5 + "\n"))
    without_path = Path("g").read_text().partition("P\t")[0]
    Path("g").write_text(without_path)
    code, said = capped("simplify", "g", "--all", "-o", "x.gfa", "--variants", "x.vcf")
    assert code == 0 and os.path.getsize("x.vcf") < 2 * (1 << 25), said


@pytest.mark.parametrize("command", ["build", "detect"])
def test_a_full_folder_of_temporary_files_loses_nothing(command):
    """No file may grow past a size, which the earlier result is well within."""
    os.mkdir("tmp")
    Path("out.gfa").write_text(earlier := chain(3))
    if command == "build":
        Path("in").write_text(f">a\n{bases(random.Random(1), 300_000)}\n")
        words = "build", "in", "-k", "21,31"
    else:
        Path("in").write_text(chain(30_000))
        words = "convert", "in"
    lowered = [("io.spill", "MAX_IN_MEMORY", 1000)]
    wrapper = "env", "TMPDIR=tmp"
    code, said = capped(*words, "-o", "out.gfa", lowered=lowered, file_bytes=9999, wrapper=wrapper)
    assert code == 1 and "tmp: cannot write a temporary file" in said, said
    assert Path("out.gfa").read_text() == earlier
    assert sorted(os.listdir()) == ["in", "out.gfa", "tmp"] and not os.listdir("tmp")


@pytest.mark.parametrize(
    "words",
    [
        ("simplify", HAPLOTYPES, "-o", "g.gfa", "--ledger", "locked/g.tsv"),
        ("detect", HAPLOTYPES, "-o", "locked/g.tsv"),
        ("run", HAPLOTYPES, "--outdir", "locked"),
        ("run", HAPLOTYPES, "--outdir", ".", "--name", "locked"),
    ],
)
def test_a_folder_that_cannot_be_written_loses_nothing(words):
    os.mkdir("locked")
    kept = {Path(name): chain(3) for name in ("g.gfa", "locked/graph.gfa")}
    kept[Path("locked/g.tsv")] = "id\n"
    for path, text in kept.items():
        path.write_text(text)
    os.chmod("locked", 0o555)
    # Root would write there all the same.
    wrapper = ("setpriv", "--bounding-set=-dac_override") if os.getuid() == 0 else ()
    if wrapper and subprocess.run(" ".join([*wrapper, "true"]), shell=True).returncode:
        pytest.skip("root cannot give up its right to write everywhere")
    code, said = capped(*words, wrapper=wrapper)
    os.chmod("locked", 0o755)
    assert code == 1 and "Permission denied" in said and said.count("\n") == 1, said
    assert all(path.read_text() == text for path, text in kept.items())
