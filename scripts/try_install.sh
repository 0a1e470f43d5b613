#!/usr/bin/env bash
# Uses the `sbtool` on PATH as a new user would, away from the checkout: try_install.sh TEST_DATA
set -euo pipefail
data=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

test "$(sbtool detect --trivial "$data/cases/paper-figure.gfa" | grep -c '^>')" = 5
test "$(sbtool simplify --all "$data/cases/circle-two.gfa" | grep -c '^S')" = 1
sbtool run "$data"/diploid_[12].fq.gz --outdir out
grep -q PASS out/diploid/variants.vcf
grep -q '<svg' out/diploid/report.html
