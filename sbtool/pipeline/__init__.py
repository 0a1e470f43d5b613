"""The Snakemake workflow's support: samples, results, and starting it for `sbtool run`."""

import os
import sysconfig
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel holds the workflow inside the package, and a checkout beside it.
WORKFLOW = (_PACKAGE if (_PACKAGE / "workflow").is_dir() else _PACKAGE.parent) / "workflow"
SNAKEFILE = str(WORKFLOW / "Snakefile")


def path_with_sbtool(*, first: bool) -> str:
    """PATH with the folder of this installation's `sbtool` command, first or last."""
    schemes = (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user"))
    folders = [sysconfig.get_path("scripts", scheme) for scheme in schemes]
    own = [folder for folder in folders if os.path.exists(os.path.join(folder, "sbtool"))][:1]
    return os.pathsep.join(own + os.get_exec_path() if first else os.get_exec_path() + own)
