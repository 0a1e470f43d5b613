"""Where the jobs of `sbtool run` go: to this machine's cores, or to a profile's executor."""

import os
import re
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path

from sbtool._memory import machine_memory
from sbtool.errors import UsageError, excerpt
from sbtool.pipeline import WORKFLOW

_PLUGIN = "snakemake-executor-plugin-cluster-generic"
_READY_JOBS_PER_CORE = 8
_PROFILE_FILE = r"(profile|config)(\.v\d+\+)?\.yaml"


def names_executor(options: Sequence[str]) -> bool:
    """Snakemake takes its profile from the environment too."""
    in_environment = os.environ.get("SNAKEMAKE_PROFILE", "") not in ("", "none")
    return in_environment or any(re.match(r"--profile|--executor|-e$", word) for word in options)


def local_options(cores: int) -> list[str]:
    """Jobs run side by side only while their memory estimates fit."""
    memory = "--resources", f"mem_mb={machine_memory() >> 20}"
    # After each job Snakemake would weigh all that are ready, in time that is quadratic.
    choice = "--scheduler-subsample", str(_READY_JOBS_PER_CORE * cores)
    return [*memory, *choice, "--cores", str(cores)]


def profile_options(profile: str) -> list[str]:
    """The user's folder or file, else a profile that sbtool ships, else a name for Snakemake."""
    shipped = WORKFLOW / "profiles" / profile
    if _is_profile(Path(profile)):
        profile = os.path.abspath(profile)
    elif _is_profile(shipped):
        if not find_spec(_PLUGIN.replace("-", "_")):
            raise UsageError(f"--profile {profile} needs a plugin; run `pip install {_PLUGIN}`")
        profile = str(shipped)
    return ["--profile", profile]


def _is_profile(path: Path) -> bool:
    names = os.listdir(path) if path.is_dir() else []
    return path.is_file() or any(re.fullmatch(_PROFILE_FILE, name) for name in names)


def check_for_job_scripts(samples: Iterable[str], outdir: str) -> None:
    """Snakemake's executors write these into shell scripts, and quote only plain text soundly."""
    for name in samples:
        if re.search(r"['\",]", name):
            raise UsageError(
                f"sample {excerpt(name)}: on a cluster, a name can hold no quote or comma; "
                "rename it"
            )
    if re.search(r"['\"$`\\]", os.path.realpath(outdir)):
        cause = "on a cluster, the path can hold none of ' \" $ ` \\; give another --outdir"
        raise UsageError(cause, os.path.realpath(outdir))
