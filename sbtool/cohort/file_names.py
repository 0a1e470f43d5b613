"""The names of the files that `compare` writes. Read by light commands, so no NumPy here."""

CONTIGS, VARIANTS, ACCOUNT = "contigs.fa", "variants.vcf", "reads.json"
DISTANCES, PAIRS, QC, ACCESSORY = "distances.tsv", "pairs.tsv", "qc.tsv", "accessory.tsv"
CORE, CONSTANT_SITES = "core.aln", "core.constant_sites.txt"
REFERENCE_VCF, FULL_ALIGNMENT, MUTATIONS = "reference.vcf", "core.full.aln", "mutations.tsv"

ALWAYS = (CONTIGS, VARIANTS, ACCOUNT, DISTANCES, PAIRS, QC, ACCESSORY, CORE, CONSTANT_SITES)
WITH_REFERENCE = (REFERENCE_VCF, FULL_ALIGNMENT)
