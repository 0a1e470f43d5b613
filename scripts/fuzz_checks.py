"""One fuzzing case, run in the current folder, and what must hold whatever the input."""

import io
import json
import shlex
import warnings
from contextlib import redirect_stderr, suppress
from pathlib import Path
from random import Random
from unittest.mock import patch
from xml.etree import ElementTree

import numpy as np
from fuzz_inputs import damaged, graph_text, reads_text
from fuzz_stages import READERS, SHEET, whole_files

import sbtool
from sbtool import _threads
from sbtool._arrays import encode
from sbtool.cli import main
from sbtool.debruijn import _compact, _count, _partition, layout
from sbtool.deconstruct import crowding
from sbtool.deconstruct.indexed import writing as index_writing
from sbtool.gfa import blocks, head_start, keeping, paths
from sbtool.gfa.loading import Detail, read_graph
from sbtool.graph import nearby
from sbtool.io import array_file, spill
from sbtool.io.source import open_source
from sbtool.pipeline.samples import sheet_rows
from sbtool.reads import reader as reads
from sbtool.reads.read_set import ReadSet
from sbtool.reads.sniffing import ALIGNED, reads_format

PARSER_INPUTS = 20


def run_case(seed: int) -> None:
    whole_files()  # before anything is patched
    rng = Random(seed)
    # A small buffer ends close to its last line, where the sanitizer can see a read past it.
    size = rng.choice([1, 7, 64, 4096, 4096])
    least = rng.choice([1, 1 << 20])  # what counts as large enough for the fast paths
    with (
        patch.object(head_start, "BLOCK_BYTES", rng.choice([64, 256, 1 << 20])),
        patch.object(paths, "_WORTH_A_THREAD", least),
        patch.object(_threads, "MIN_PIECE", least),
        patch.multiple(nearby, FITS_IN_CACHE=least, FAR=0),
        patch.object(blocks, "BLOCK_BYTES", size),
        patch.object(reads, "_BLOCK_BYTES", size),
        patch.object(crowding, "MAX_LISTED_ROUTES", least),
        patch.multiple(array_file, NUMBERS_PER_BLOCK=size, BYTES_PER_BLOCK=size),
        patch.object(index_writing, "STEPS_PER_STRETCH", size),
        patch.object(keeping, "LONG_STEPS", rng.choice([1, keeping.LONG_STEPS])),
        patch.object(spill, "MAX_IN_MEMORY", rng.choice([0, 64, 1 << 20, 1 << 20])),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("error", RuntimeWarning)  # NumPy's overflows and bad casts
        warnings.simplefilter("ignore", sbtool.SbtoolWarning)
        checks = [check_parsers, check_graph, check_reads, check_arrays]
        checks += [check_stages, check_sheets, check_buckets]
        rng.choices(checks, [3, 5, 1, 1, 4, 1, 1])[0](rng)


def succeeds(command: str) -> bool:
    """A command may refuse its input, but only with one of our own messages."""
    with open("commands", "a") as log:
        print("sbtool", command, file=log)
    with redirect_stderr(io.StringIO()) as messages:
        code = main([*shlex.split(command), "--debug", "--quiet"])
    text = messages.getvalue()
    assert code in (0, 1) and "a fault in sbtool" not in text, text
    assert "out of memory" not in text, text
    return code == 0


def same(first: str, second: str) -> bool:
    return Path(first).read_bytes() == Path(second).read_bytes()


def some(rng: Random, *flags: str) -> str:
    return " ".join(flag for flag in flags if rng.random() < 0.3)


def check_parsers(rng: Random) -> None:
    """Many inputs, since without the commands behind them each takes little time."""
    graph, sequences = graph_text(rng), reads_text(rng)
    for _ in range(PARSER_INPUTS):
        Path("input").write_bytes(damaged(rng, damaged(rng, graph)))
        with suppress(sbtool.InputError):
            read_graph("input", rng.choice(list(Detail)))
        Path("input").write_bytes(damaged(rng, damaged(rng, sequences)))
        with suppress(sbtool.InputError), open_source("input") as source:
            if reads_format(source.head) not in ALIGNED:  # each of which would start a process
                read = rng.choice([reads.read_sequences, reads.read_records])
                files = ReadSet(("input",), trim=rng.random() < 0.5)
                list(read("input", source, reads.ReadCounts(), files, int))


def check_graph(rng: Random) -> None:
    Path("input").write_bytes(damaged(rng, graph_text(rng)))
    is_valid = succeeds("validate input -o problems" + " --strict" * (rng.random() < 0.05))
    if not succeeds(f"convert input -o copy.gfa -t {rng.choice([1, 1, 3])}"):
        assert not is_valid, "validate passes what the reader refuses"
        succeeds("detect input -o table")
        return
    flags = some(rng, "--trivial", "--weak")
    assert succeeds(f"detect input -o table --interior {flags}")
    assert succeeds(f"detect copy.gfa -o again --interior {flags} --algorithm onodera -t 1")
    assert same("table", "again"), "the copy, or the other engine, gives another table"
    for check in rng.sample(
        [check_variants, check_simplify, check_copies, check_pictures, check_index], 2
    ):
        check(rng)


def check_variants(rng: Random) -> None:
    flags = some(rng, "--trivial", "--weak", "--reference A")
    flags += " " + some(rng, "--sample-delimiter :", "--exclude-paths B", "--exclude-paths '*[1'")
    succeeds(f"detect input -o out.vcf {flags} {some(rng, '--max-alleles 2')}")
    succeeds(f"detect input -o flat.vcf --flat {flags}")
    succeeds(f"detect input -o out.tsv --format haplotypes {flags}")
    succeeds(f"detect input -o out.bed {flags}")
    succeeds(f"detect input -o out.fa {flags} {some(rng, '--flank 3')}")
    if succeeds(f"detect input -o out.json --interior {flags}"):
        json.loads(Path("out.json").read_bytes())


def check_simplify(rng: Random) -> None:
    mode = rng.choice(["", "--all", "--errors-only", "--annotate"])
    steps = some(rng, "--exclude-paths B", "--no-tips", "--no-cross-links", "--no-compact")
    files = some(rng, "--contigs c.fa", "--ledger l.tsv", "--csv b.csv")
    files += " " + some(rng, "--variants v.vcf", "--haplotigs h.fa")
    if succeeds(f"simplify input -o clean.gfa {mode} {steps} {files}"):
        assert succeeds("convert clean.gfa -o again.gfa"), "the simplified graph cannot be read"


def check_copies(rng: Random) -> None:
    assert succeeds("stats input -o stats")
    succeeds("convert input -o segments.fa")
    succeeds(f"convert input -o paths.fa --paths {rng.choice(['all', 'reference'])}")
    if (reference := read_graph("input").reference) and (name := reference.paths.names[0].whole):
        start = rng.randint(1, 12)
        region = shlex.quote(f"--region={name}:{start}-{start + rng.choice([0, 9])}")
        if name.isprintable() and succeeds(f"convert input -o cut.gfa {region}"):
            assert succeeds("stats cut.gfa -o stats"), "the region cannot be read"
    assert succeeds("convert input -o copy.gfa2")
    assert succeeds("stats copy.gfa2 -o stats"), "the GFA2 cannot be read"
    if rng.random() < 0.2:
        with suppress(sbtool.InputError):
            sbtool.Graph.from_gfapy(sbtool.read("input").to_gfapy())


def check_index(rng: Random) -> None:
    """Whole or damaged, an index changes nothing. Regions come from a damaged BED file."""
    names = reference.paths.names if (reference := read_graph("input").reference) else ()
    bed = "".join(f"{x.whole}\t{x.start + rng.randint(0, 9)}\t{x.start + 12}\n" for x in names)
    Path("regions.bed").write_bytes(damaged(rng, encode(bed + "c\t0\t5\n")))
    commands = ["stats", "detect", "convert", "simplify", "convert --region regions.bed"]
    commands += [f"detect --region regions.bed --clip --format {x}" for x in ("vcf", "bed", "tsv")]
    commands = [f"{x} input {some(rng, '--reference A') * (x != 'stats')}" for x in commands]
    commands = rng.sample(commands, 3)
    expected = list(map(_output_of, commands))
    assert succeeds("index input")
    whole = (index := Path("input.sbi")).read_bytes()
    for content in (whole, damaged(rng, whole), damaged(rng, whole)):
        index.write_bytes(content)
        assert list(map(_output_of, commands)) == expected, "the index changes an answer"
    index.unlink()


def _output_of(command: str) -> bytes | None:
    Path("out").unlink(missing_ok=True)
    return Path("out").read_bytes() if succeeds(f"{command} -o out") else None


def check_pictures(rng: Random) -> None:
    found = sbtool.detect(sbtool.read("input"), trivial=rng.random() < 0.2, weak=True)
    assert len(found.columns["id"]) == len(found)
    for bubble in rng.sample(list(found), min(len(found), 2)):
        ElementTree.fromstring(bubble._repr_svg_())
        bubble.draw("excerpt.gfa")
        assert succeeds("stats excerpt.gfa -o stats"), "the excerpt cannot be read"
    if rng.random() < 0.05:
        assert succeeds("report input -o report.html")


def check_reads(rng: Random) -> None:
    Path("input").write_bytes(damaged(rng, reads_text(rng)))
    k, count = rng.choice([11, 15, 31, 33, 63, 65, 127]), rng.choice([1, 1, 2, "auto"])
    if succeeds(f"build input -o built.gfa -k {k} --min-count {count} -t {rng.choice([1, 2])}"):
        assert succeeds("validate built.gfa -o problems"), "the built graph is not valid"
        assert succeeds("simplify built.gfa -o clean.gfa --variants v.vcf")


def check_stages(rng: Random) -> None:
    name = rng.choice(sorted(READERS))
    _write_files(name, damaged(rng, whole_files()[name]))
    # These files are larger, and a buffer of a few bytes would make each case slow.
    with patch.object(blocks, "BLOCK_BYTES", 999), patch.object(reads, "_BLOCK_BYTES", 999):
        is_read = succeeds(rng.choice(READERS[name]))
    assert is_read or Path(name).read_bytes() != whole_files()[name], "a whole file is refused"


def check_sheets(rng: Random) -> None:
    _write_files("sheet.tsv", SHEET)
    assert len(sheet_rows("sheet.tsv", "results")) == 2
    for _ in range(PARSER_INPUTS):
        Path("sheet.tsv").write_bytes(damaged(rng, damaged(rng, SHEET)))
        with suppress(sbtool.SbtoolError):
            sheet_rows("sheet.tsv", "results")


def _write_files(changed: str, content: bytes) -> None:
    for name, data in (whole_files() | {changed: content}).items():
        Path(name).write_bytes(data)


def check_buckets(rng: Random) -> None:
    """What lies behind the checksums of stage files."""
    k = rng.choice([3, 15, 31, 33, 63, 65, 127])
    text = np.frombuffer(damaged(rng, reads_text(rng)) + b"\n", np.uint8)
    words = layout.as_words(_partition.cut(text, k, layout.minimizer_length(k))[0])
    records = words.reshape(-1, layout.record_words(k))
    counter = _count.Counter(k, np.zeros(9, np.uint64))
    counter.add(records, np.array([len(records)], np.uint64))
    counted = bytes(counter.take())
    for _ in range(PARSER_INPUTS):
        data = damaged(rng, b"\0" * 8 + counted)[8:]
        with suppress(ValueError):
            _compact.compact(np.frombuffer(data, np.uint64, len(data) // 8).copy(), k, 1)


def check_arrays(rng: Random) -> None:
    shape = rng.choice([(rng.randint(0, 12), 2)] * 5 + [(), (4,), (3, 4), (2, 2, 2)])
    values = np.random.default_rng(rng.getrandbits(32)).integers(-3, 4, shape)
    kind = rng.choice(["i1", "u8", ">i4", "f4", "c8", "?", "O", "U2", "S2", "m8[s]"])
    edges = np.flip(np.asarray(values << rng.choice([0, 0, 30, 61])).astype(kind))
    sequences = {n: "ACGT"[: rng.randint(0, 4)] for n in range(-3, rng.choice([-3, 4]))}
    np.save("edges", edges)
    with suppress(sbtool.SbtoolError):
        graph = sbtool.Graph.from_edges(edges, sequences, rng.choice([0, 0, 2, 9, 2**31 - 1]))
        found = sbtool.detect(graph, trivial=True)
        for column in (graph.lengths, *found.columns.values()):
            column.flags.writeable = True
            column[:] = 2**30
        assert all(len(bubble.interior) <= len(graph) for bubble in found)
        mode = rng.choice(["default", "all"])
        assert len(sbtool.simplify(graph, mode=mode).graph) <= len(graph)
        found.write("alleles.fa", flank=rng.choice([0, 2, 2**70]))
