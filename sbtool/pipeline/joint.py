"""A joint run: the samples are members of one graph, which goes through the rules as a sample."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from sbtool._kmer_options import DEFAULT_K
from sbtool.errors import UsageError, excerpt, warn
from sbtool.pipeline.results import JOINT, MEMBERS_FOLDER
from sbtool.pipeline.sample import Config, Sample, configured_recipe
from sbtool.pipeline.sheet import Row


def check_joint(config: Config, rows: Sequence[Row]) -> None:
    for row in rows:
        if "gfa" in row:
            raise UsageError(
                f"sample {excerpt(row['sample'])} is a graph, and a joint run takes reads or "
                "genomes; give its contigs instead"
            )
    if config.get("collapse") == "errors-only":
        raise UsageError("a joint run genotypes what it collapses; leave out --errors-only")
    if config.get("min_contig_depth") or "circle_start" in config:
        raise UsageError(
            "--min-contig-depth and --circle-start are for single samples, not --joint"
        )
    recipe = configured_recipe(config)
    if isinstance(recipe.k, tuple):
        raise UsageError("a joint graph has one k; give one, or none")
    if recipe.min_count != "auto" or any({"k", "min_count"} & row.keys() for row in rows):
        warn("a joint run takes no minimum count, and no k from the sheet; they are ignored")


def joint_sample(members: Iterable[str], config: Config) -> Sample:
    """Its reads are each member's sequence without errors, so a k-mer seen once is enough."""
    recipe = configured_recipe(config)
    k = recipe.k if isinstance(recipe.k, int) else DEFAULT_K
    return Sample(
        reads=[member_file(config, f"{name}.fa") for name in members],
        gfa=None,
        recipe=replace(recipe, k=k, min_count=1, trim=False),
        references=[],
        ignore_paths=False,
        ploidy=config["ploidy"],
        is_joint=True,
    )


def member_file(config: Config, name: str) -> str:
    return os.path.normpath(os.path.join(config["outdir"], JOINT, MEMBERS_FOLDER, name))


def member_flags(members: Mapping[str, Sample]) -> list[str]:
    """For `sbtool genotype`, in the sheet's order."""
    flags = ((f"--sample={name}", f"--ploidy={member.ploidy}") for name, member in members.items())
    return [flag for pair in flags for flag in pair]
