"""Find, collapse and annotate superbubbles in assembly and pangenome graphs.

The names in `__all__` are the public API; see docs/python.md. Everything else is private.
"""

__version__ = "0.3.0"

# Loaded on first use, so that the command line starts without NumPy.
_HOMES = {
    "api.graphs": ("Graph", "build", "index", "read", "write"),
    "api.assembly": ("assemble",),
    "api.cohorts": ("Compared", "compare"),
    "api.resolving": ("Resolved", "resolve"),
    "api.cleaning": ("Simplified", "simplify"),
    "api.superbubbles": ("Superbubble", "Superbubbles", "detect"),
    "api.paths": ("GraphPath",),
    "api.variants": ("Variant", "Variants"),
    "errors": ("InputError", "OutputError", "SbtoolError", "SbtoolWarning", "UsageError"),
    "graph.stats": ("Stats",),
}
__all__ = [
    "Compared",
    "Graph",
    "GraphPath",
    "InputError",
    "OutputError",
    "Resolved",
    "SbtoolError",
    "SbtoolWarning",
    "Simplified",
    "Stats",
    "Superbubble",
    "Superbubbles",
    "UsageError",
    "Variant",
    "Variants",
    "assemble",
    "build",
    "compare",
    "detect",
    "index",
    "read",
    "resolve",
    "simplify",
    "write",
]

TYPE_CHECKING = False  # importing typing would slow every start
if TYPE_CHECKING:
    from sbtool.api.assembly import assemble
    from sbtool.api.cleaning import Simplified, simplify
    from sbtool.api.cohorts import Compared, compare
    from sbtool.api.graphs import Graph, build, index, read, write
    from sbtool.api.paths import GraphPath
    from sbtool.api.resolving import Resolved, resolve
    from sbtool.api.superbubbles import Superbubble, Superbubbles, detect
    from sbtool.api.variants import Variant, Variants
    from sbtool.errors import InputError, OutputError, SbtoolError, SbtoolWarning, UsageError
    from sbtool.graph.stats import Stats
else:

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                return getattr(__import__(f"sbtool.{home}", fromlist=[name]), name)
        raise AttributeError(f"module 'sbtool' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
