"""A joint run: its members are compared, and their one graph goes through the rules as a sample."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from sbtool._kmer_options import DEFAULT_K
from sbtool.cohort import file_names as files
from sbtool.errors import UsageError, excerpt, warn
from sbtool.io.formats import split_extension
from sbtool.io.source import first_bytes
from sbtool.pipeline.results import JOINT, MEMBERS_FOLDER
from sbtool.pipeline.sample import Config, Sample, configured_recipe
from sbtool.pipeline.sheet import Row
from sbtool.reads.sniffing import ANNOTATED, reads_format


def is_joint(config: Config) -> bool:
    return bool(config["joint"]) or not config.keys().isdisjoint(("reference_genome", "annotation"))


def check_joint(config: Config, rows: Sequence[Row]) -> None:
    for row in rows:
        if "gfa" in row:
            raise UsageError(
                f"sample {excerpt(row['sample'])} is a graph, and a joint run takes reads or "
                "genomes; give its contigs instead"
            )
    if "annotation" in config and "reference_genome" not in config:
        raise UsageError("--annotation gives the genes of --reference-genome; give that too")
    if config.get("collapse") == "errors-only":
        raise UsageError(
            "the graph of a joint run has no sequencing errors; leave out --errors-only"
        )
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
    """Its reads are the members' consensuses, so a k-mer seen once is enough."""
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


def backbone_source(members: Iterable[str], config: Config) -> str:
    return config.get("reference_genome") or member_file(config, f"{next(iter(members))}.consensus")


def annotation_of(config: Config) -> list[str]:
    """The file with the reference's genes, if there is one."""
    if "annotation" in config:
        return [config["annotation"]]
    reference = config.get("reference_genome", "")
    # One that another workflow's rule has yet to make is told by its name.
    if os.path.isfile(reference):
        return [reference] * (reads_format(first_bytes(reference)) in ANNOTATED)
    return [reference] * (split_extension(reference)[0] in ("gb", "gbk", "gbff", "embl"))


def comparison_files(config: Config) -> dict[str, str]:
    """By the names that the rule gives its outputs."""
    names = [*files.ALWAYS, *(files.WITH_REFERENCE if "reference_genome" in config else ())]
    names += [files.MUTATIONS] * bool(annotation_of(config))
    keys = {files.VARIANTS: "variants", files.DISTANCES: "distances", files.ACCOUNT: "account"}
    return {keys.get(name, name.replace(".", "_")): name for name in names}
