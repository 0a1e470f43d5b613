"""One sample's settings, and the flags that its jobs get from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from sbtool._kmer_options import Ks, ks_of
from sbtool.assembly.recipe import Recipe
from sbtool.pipeline.sheet import Row

Config = Mapping[str, Any]


@dataclass(frozen=True)
class Sample:
    """A sample has `reads` or a `gfa`, never both.

    Snakemake compares a job's parameters as a set of values, so each value names its flag.
    """

    reads: list[str]
    gfa: str | None
    recipe: Recipe
    references: list[str]
    ignore_paths: bool
    ploidy: int
    is_joint: bool = False
    kind: str = "auto"  # or what the sheet says that its files hold
    sample_delimiter: str | None = None
    excluded_paths: Sequence[str] = ()

    @classmethod
    def configured(cls, row: Row, config: Config) -> "Sample":
        """A row's own settings go before the shared ones."""
        settings = {**config, **row}
        of_graph = settings if "gfa" in row else {}
        return cls(
            reads=row.get("reads", []),
            gfa=row.get("gfa"),
            recipe=configured_recipe(config, row),
            references=_listed(of_graph.get("reference")),
            ignore_paths=config["ignore_paths"],
            ploidy=settings["ploidy"],
            kind=row.get("kind", cls.kind),
            sample_delimiter=of_graph.get("sample_delimiter"),
            excluded_paths=_listed(of_graph.get("exclude_paths")),
        )

    @property
    def k(self) -> Ks:
        return self.recipe.k

    @property
    def has_one_k(self) -> bool:
        return isinstance(self.k, int) or self.k == "auto"

    @property
    def k_flag(self) -> str:
        return f"-k {k_text(self.k)}"

    @property
    def survey_flag(self) -> str:
        return "" if self.has_one_k else "--several"

    @property
    def trim_flag(self) -> str:
        return "--trim" if self.recipe.trim else ""

    @property
    def no_trim_flag(self) -> str:
        return "" if self.recipe.trim else "--no-trim"

    @property
    def consensus_flags(self) -> str:
        resolving = "" if self.recipe.resolve else "--no-resolve"
        flags = f"--ploidy={self.ploidy}", f"--kind={self.kind}", self.no_trim_flag, resolving
        return " ".join(filter(None, flags))

    @property
    def joining_flags(self) -> str:
        """What decides how counted k-mers become the graph."""
        step = self.recipe.building
        flags = [f"--min-count {step['min_count']}", self.trim_flag]
        if step["bridge"]:
            flags.append("--bridge")
        if not self.has_one_k:
            flags.append(f"--collapse {step['mode']}")
        return " ".join(filter(None, flags))

    @property
    def cleaning_flags(self) -> list[str]:
        step = self.recipe.cleaning
        mode = [] if step["mode"] == "default" else [f"--{step['mode']}"]
        if self.is_joint:  # its depths count samples, and one of fifty is no error
            return [*mode, "--error-ratio=0"]
        if self.reads:
            return mode + ["--carry-alleles"] * step["variants"]
        return [*mode, *(["--ignore-paths"] if self.ignore_paths else self.path_flags)]

    @property
    def path_flags(self) -> list[str]:
        return [
            *(f"--reference={name}" for name in self.references),
            *(f"--sample-delimiter={each}" for each in _listed(self.sample_delimiter)),
            *(f"--exclude-paths={name}" for name in self.excluded_paths),
        ]

    @property
    def files(self) -> list[str]:
        return [self.gfa] if self.gfa else self.reads


def _listed(names: str | list[str] | None) -> list[str]:
    return [names] if names and isinstance(names, str) else list(names or ())


def configured_recipe(config: Config, row: Row | None = None) -> Recipe:
    settings = {**config, "k": config.get("kmer_length", Recipe.k), **(row or {})}
    settings["k"] = ks_of(settings["k"])
    return Recipe(
        **{key.name: settings[key.name] for key in fields(Recipe) if key.name in settings}
    )


def k_text(k: Ks | list[int]) -> str:
    """As `-k` takes it. A configuration may give several as a list."""
    return ",".join(map(str, k)) if isinstance(k, list | tuple) else str(k)
