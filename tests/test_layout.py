"""The packages import one way, in the order that docs/architecture.md lists them."""

import re

from support.makers import ROOT

PACKAGE = ROOT / "sbtool"
IMPORT = re.compile(r"^\s*(?:from|c?import) sbtool(?:\.(\w+)| import ([\w, ]+))", re.MULTILINE)


def listed_packages():
    section = (ROOT / "docs" / "architecture.md").read_text().split("## Packages")[1]
    return re.findall(r"(?m)^\| `(\w+)` \|", section.split("\n## ")[0])


def imported_packages(source, packages):
    """What `sbtool` itself exports comes from `api`."""
    for module, names in IMPORT.findall(source):
        for name in [module] if module else re.findall(r"(?:^|, )(\w+)", names):
            if name in packages:
                yield name
            elif not any(PACKAGE.glob(f"{name}.p*")) and name != "__version__":
                yield "api"


def test_every_package_is_listed():
    found = [path.parent.name for path in PACKAGE.glob("*/__init__.py")]
    assert sorted(listed_packages()) == sorted(found)


def test_imports_are_seen_in_every_form():
    source = (
        "import sbtool.io.rows\n    from sbtool.gfa.keys cimport bit\n"
        "from sbtool import debruijn as d, read\nfrom sbtool.errors import warn\n"
    )
    assert list(imported_packages(source, listed_packages())) == ["io", "gfa", "debruijn", "api"]


def test_a_package_imports_only_from_those_before_it():
    packages, upward = listed_packages(), []
    for path in PACKAGE.rglob("*"):
        top = path.relative_to(PACKAGE).parts[0]
        if path.suffix not in (".py", ".pyi", ".pyx", ".pxd", ".pxi") or top.startswith("__"):
            continue
        allowed = packages[: packages.index(top) + 1] if top in packages else []
        used = set(imported_packages(path.read_text(), packages))
        upward += [f"{path.relative_to(ROOT)} imports {name}" for name in used - set(allowed)]
    assert not upward


def test_the_released_names_are_still_public():
    import sbtool

    released = "Graph InputError OutputError SbtoolError SbtoolWarning Simplified Stats Superbubble"
    released += " Superbubbles UsageError build detect read simplify write"
    assert set(released.split()) <= set(sbtool.__all__)
    # Importing a submodule would replace the function of its name.
    assert not set(sbtool.__all__) & {path.stem for path in PACKAGE.glob("*.py")}
    assert not set(sbtool.__all__) & set(listed_packages())
