"""Run the benchmarks, and write their tables and plots into the pages that hold them."""

import argparse
import sys
from pathlib import Path

from benchmarks import (
    accuracy,
    flat,
    growth,
    index,
    joint,
    large,
    long_arms,
    page,
    pairs,
    peers,
    real_cohorts,
    real_reads,
    snarls,
)
from benchmarks.inputs import Inputs
from benchmarks.timing import Bench

SECTIONS = {
    "detect": peers.detect,
    "simplify": peers.simplify,
    "long-arms": long_arms.long_arms,
    "build": peers.build,
    "unitigs": peers.unitigs,
    "run": peers.run,
    "real-reads": real_reads.real_reads,
    "pairs": pairs.pairs,
    "deep-pairs": pairs.deep_pairs,
    "real-pairs": real_cohorts.real_pairs,
    "aureus-pairs": real_cohorts.aureus_pairs,
    "many-assemblies": real_cohorts.many_assemblies,
    "joint": joint.joint,
    "snarls": snarls.snarls,
    "snarl-shapes": snarls.snarl_shapes,
    "engines": growth.engines,
    "scaling": growth.scaling,
    "stages": growth.stages,
    "gzip": growth.gzipped,
    "overheads": growth.overheads,
    "memory": growth.memory,
    "flat": flat.flat,
    "index": index.index,
    "haplotypes": large.haplotypes,
    "large": large.large,
    "choices": accuracy.choices,
    "contigs": accuracy.contigs,
    "variants": accuracy.variants,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--folder", type=Path, default=Path("build/bench"), help="for the inputs")
    parser.add_argument("--root", type=Path, default=Path(), help="the clone that has the pages")
    parser.add_argument("--repeats", type=int, default=5, help="of each command (default: 5)")
    args = parser.parse_args()
    if unknown := set(args.sections) - SECTIONS.keys():
        parser.error(f"there is no section {min(unknown)}")
    try:
        pages = {name: page.holding(args.root, name) for name in args.sections or SECTIONS}
    except (LookupError, OSError) as error:
        parser.error(str(error))
    bench = Bench(Inputs(args.folder.resolve()), args.repeats)
    for name, its_page in pages.items():
        table = SECTIONS[name](bench)
        print(f"\n{page.markdown(table)}", flush=True)
        page.update(its_page, name, table)
    if bench.disagreements:
        sys.exit("answers differ: " + "; ".join(bench.disagreements))


if __name__ == "__main__":
    main()
