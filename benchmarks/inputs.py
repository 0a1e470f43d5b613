"""Makes each input the first time that it is asked for."""

import gzip
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
from xopen import xopen

from benchmarks import graphs, human_like

SBTOOL = Path(sys.executable).with_name("sbtool")
HUMAN_LIKE_SITES = 508_000  # on each chromosome: enough for more than 2^31 path steps
GENOMES = Path("/usr/share/doc/ragout/examples")  # where Debian's ragout-examples puts them
_ALSO_GZIPPED = ("ecoli_1.fq", "ecoli_2.fq", "pan16.gfa", "chr.gfa")


class Inputs:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        self._recipes: dict[str, Callable[[Path], None]] = {
            "ecoli.fa": _genomes("E.Coli/references/MG1655-K12.fasta.gz"),
            "vcholerae.fa": _genomes("V.Cholerae/references/O395.fasta.gz"),
            "pan16.fa": _genomes("*/references/*.fasta.gz"),
            "ecoli.fq": self._reads("ecoli.fa", 50),
            **{f"ecoli_{mate}.fq": self._half("ecoli.fq", mate) for mate in (1, 2)},
            **{f"{name}.gz": self._gzipped(name) for name in _ALSO_GZIPPED},
            "genomes": _each_genome,
            "vcholerae.fq": self._reads("vcholerae.fa", 50),
            **{f"ecoli-{depth}x.fq": self._reads("ecoli.fa", depth) for depth in (5, 15, 200)},
            "ecoli-500x.fq": self._reads("ecoli.fa", 500),
            "ecoli-100bp.fq": self._reads("ecoli.fa", 50, 100),
            "random.fa": _random_genome(200_000_000),
            "ecoli.gfa": self._unitigs("ecoli.fq", 2),
            "ecoli-raw.gfa": self._unitigs("ecoli.fq", 1),
            "pan16.gfa": self._unitigs("pan16.fa", 1),
            **{
                f"{name}.gfa": self._built(f"{name}.fq", 2)
                for name in ("ecoli-15x", "ecoli-200x", "vcholerae")
            },
            "chr-small.gfa": _lines(graphs.pangenome, 150_000),
            "chr-90.gfa": _lines(partial(graphs.pangenome, haplotypes=90), 150_000),
            "human-like.gfa.zst": _human_like,
            "chr.gfa": _lines(graphs.pangenome, 1_500_000),
            "long-arms.gfa": _lines(graphs.long_arms, 20_000_000),
            "unrelated-arms.gfa": _lines(partial(graphs.long_arms, related=False), 20_000_000),
            "ring.gfa": _lines(graphs.ring, 300_000),
            "nested.gfa": _lines(graphs.nested, 500_000),
            **{f"nested-{n}.gfa": _lines(graphs.nested, n) for n in (2_000, 8_000, 32_000)},
        }

    def __getitem__(self, name: str) -> Path:
        path = self.folder / name
        if not path.exists():
            print(f"making {name}", file=sys.stderr, flush=True)
            with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
                self._recipes[name](Path(scratch, name))
                Path(scratch, name).rename(path)
        return path

    def mates_of(self, genome: str, depth: int = 30) -> list[Path]:
        """Of one of `genomes`."""
        both, path = f"{genome}-{depth}x.fq", f"genomes/{genome}.fasta"
        self._recipes[both] = self._reads(str(self["genomes"].parent / path), depth)
        names = [f"{genome}-{depth}x_{mate}.fq" for mate in (1, 2)]
        self._recipes |= {name: self._half(both, mate) for mate, name in enumerate(names, 1)}
        return [self[name] for name in names]

    def _reads(self, genome: str, depth: int, length: int = 150) -> Callable[[Path], None]:
        """Simulated HiSeq 2500 pairs, both mates in one file."""

        def make(out: Path) -> None:
            if not shutil.which("art_illumina"):
                sys.exit("reads are simulated with ART: install art-nextgen-simulation-tools")
            flags = f"-ss HS25 -p -l {length} -f {depth} -m 400 -s 30 -rs 7 -na -o mate".split()
            _call(out.parent, "art_illumina", *flags, "-i", self[genome])
            with out.open("wb") as sink:
                for mate in "12":
                    with out.with_name(f"mate{mate}.fq").open("rb") as source:
                        shutil.copyfileobj(source, sink)

        return make

    def _half(self, reads: str, mate: int) -> Callable[[Path], None]:
        def make(out: Path) -> None:
            text = self[reads].read_bytes()
            middle = len(text) // 2  # mates have names and reads of equal length
            out.write_bytes(text[:middle] if mate == 1 else text[middle:])

        return make

    def _gzipped(self, name: str) -> Callable[[Path], None]:
        def make(out: Path) -> None:
            with self[name].open("rb") as source, xopen(out, "wb", threads=0) as sink:
                shutil.copyfileobj(source, sink)

        return make

    def _built(self, reads: str, count: int) -> Callable[[Path], None]:
        flags = "--min-count", str(count), "--out"
        return lambda out: _call(out.parent, SBTOOL, "build", self[reads], *flags, out)

    def _unitigs(self, reads: str, count: int) -> Callable[[Path], None]:
        """Another program's graph where possible, so that its order of lines favours nobody."""

        def make(out: Path) -> None:
            flags = f"-kmer-size 31 -abundance-min {count} -out u".split()
            _call(out.parent, "bcalm", "-in", self[reads], *flags)
            with out.open("w") as sink, out.with_name("u.unitigs.fa").open() as unitigs:
                sink.write("H\tVN:Z:1.0\n")
                for header, sequence in zip(unitigs, unitigs, strict=True):
                    name, *fields = header[1:].split()
                    tags = [field for field in fields if not field.startswith("L:")]
                    print("S", name, sequence.strip(), *tags, sep="\t", file=sink)
                    for link in (field for field in fields if field.startswith("L:")):
                        print("L", name, *link.split(":")[1:], "30M", sep="\t", file=sink)

        return make if shutil.which("bcalm") else self._built(reads, count)


def _call(folder: Path, *command: str | Path) -> None:
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def _genomes(pattern: str) -> Callable[[Path], None]:
    def make(out: Path) -> None:
        if not (files := sorted(GENOMES.glob(pattern))):
            sys.exit("the genomes come from Debian's ragout-examples: install it")
        out.write_bytes(b"".join(gzip.decompress(f.read_bytes()).rstrip() + b"\n" for f in files))

    return make


def _each_genome(out: Path) -> None:
    out.mkdir()
    for packed in GENOMES.glob("*/references/*.fasta.gz"):
        _genomes(str(packed.relative_to(GENOMES)))(out / packed.with_suffix("").name)


def _random_genome(length: int) -> Callable[[Path], None]:
    def make(out: Path) -> None:
        codes = np.random.default_rng(1).integers(4, size=length, dtype=np.uint8)
        contigs = np.frombuffer(b"ACGT", np.uint8)[codes].reshape(-1, 100_000)
        out.write_bytes(b"".join(b">contig\n%s\n" % contig.tobytes() for contig in contigs))

    return make


def _human_like(out: Path) -> None:
    with xopen(out, "wb", compresslevel=1) as sink:
        for text in human_like.gfa(HUMAN_LIKE_SITES):
            sink.write(text)


def _lines(generate: Callable[[int], Iterable[str]], size: int) -> Callable[[Path], None]:
    def make(out: Path) -> None:
        with out.open("w") as sink:
            sink.writelines(generate(size))

    return make
