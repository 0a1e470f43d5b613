#!/usr/bin/env bash
# Builds the last commit and runs its tests with every dependency at its declared lower bound:
#     try_lowest.sh [PYTHON]
set -euo pipefail
python=${1:-python3}
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The tests look for the public graphs and reads beside the checkout.
[ ! -d "$root/../shared" ] || ln -s "$root/../shared" "$scratch/shared"
git clone --quiet "$root" "$scratch/sbtool"
cd "$scratch/sbtool"

"$python" - > lowest.txt <<'END'
import tomllib

with open("pyproject.toml", "rb") as file:
    settings = tomllib.load(file)
project = settings["project"]
groups = [settings["build-system"]["requires"], project["dependencies"]]
groups += project["optional-dependencies"].values()
print(*sorted({x.replace(">=", "==") for group in groups for x in group if ">=" in x}), sep="\n")
END
"$python" --version
cat lowest.txt
# The second is for the environment in which newer versions of pip compile the kernels.
export PIP_CONSTRAINT="$PWD/lowest.txt" PIP_BUILD_CONSTRAINT="$PWD/lowest.txt"
make --no-print-directory test PYTHON="$python"
