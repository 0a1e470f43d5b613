#!/usr/bin/env bash
# Does the manual's four tasks with the `sbtool` on PATH, as a new user would, away from the
# checkout, and checks their known answers: try_install.sh TEST_DATA
set -euo pipefail
data=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# expect WHAT WANTED FOUND
expect() {
    if [ "$2" != "$3" ]; then
        echo "try_install.sh: $1: expected '$2', found '$3'" >&2
        exit 1
    fi
}

# column NAME FILE: the values of a table's column, with blanks between them
column() {
    awk -F '\t' -v name="$1" '
        /^##/ { next }
        !at { for (i = 1; i <= NF; i++) if ($i == name) at = i; next }
        { print $at }' "$2" | paste -s -d ' ' -
}

expect_drawing() {
    expect "a drawing in $1" '<svg' "$(grep -o -m 1 '<svg' "$1" | sort -u)"
}

echo "An isolate, and a diploid's pairs"
sbtool run "$data/cohort/ward1.fq.gz" --outdir isolate
expect "the isolate's contigs" 8000 "$(column length isolate/ward1/contigs.tsv)"
expect "the sample's type" isolate "$(column sample_type isolate/summary.tsv)"
expect "the report's contigs" 1 "$(grep -c 'id="contigs"' isolate/ward1/report.html)"
sbtool run "$data"/diploid_[12].fq.gz --outdir pairs
# Of the 39 variants that were planted, one lies in a repeat.
expect "the heterozygous sites" 38 "$(grep -v '^#' pairs/diploid/variants.vcf | grep -cw PASS)"

echo "An outbreak"
sbtool run --samples "$data/cohort/sheet.tsv" --joint --ploidy 1 --outdir outbreak \
    --reference-genome "$data/cohort/reference.gbk"
expect "the verdicts" "ok ok ok mixed" "$(column verdict outbreak/joint/qc.tsv)"
expect "the distances from ward1" "0 2 26 ." "$(column ward1 outbreak/joint/distances.tsv)"
expect "the change in simB" ward1,ward2 "$(grep A83V outbreak/joint/mutations.tsv | cut -f 11)"
expect "the report's mixed sample" swab "$(grep -o swab outbreak/joint/report.html | sort -u)"

echo "A long-read assembly"
sbtool simplify "$data/hifiasm.gfa.gz" --all --out clean.gfa \
    --contigs contigs.fa --variants variants.vcf --haplotigs haplotigs.fa
expect "the contigs" length=501300 "$(grep -o 'length=[0-9]*' contigs.fa)"
expect "the haplotigs" 5 "$(grep -c '>' haplotigs.fa)"
expect "the structural variants" "2000 -300 -6000" \
    "$(sed -n 's/.*SVLEN=\([^0][0-9]*\).*/\1/p' variants.vcf | paste -s -d ' ' -)"
sbtool report "$data/hifiasm.gfa.gz" --out assembly.html
expect_drawing assembly.html

echo "A pangenome"
sbtool detect "$data/haplotypes.gfa" --out bubbles.tsv
expect "the superbubbles" ">1>4 >4>6 >6>11 >7>10" "$(column id bubbles.tsv)"
sbtool detect "$data/haplotypes.gfa" --flat --out flat.vcf
expect "A's genotypes" "1|0 0|1 0|1 1|2" "$(column A flat.vcf)"
sbtool detect "$data/rearranged.gfa" --format haplotypes --min-site-length 30 --out copies.tsv
expect "the copy numbers" "1 2 3 1" "$(column copies copies.tsv)"
sbtool draw "$data/rearranged.gfa" --bubble '>6>11' --out site.svg
expect_drawing site.svg
sbtool report "$data/rearranged.gfa" --out pangenome.html
expect_drawing pangenome.html

echo "All four tasks gave their known answers"
