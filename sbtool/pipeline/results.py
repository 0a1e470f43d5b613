"""The names of the workflow's results."""

RESULTS = (
    "graph.gfa",
    "bubbles.tsv",
    "annotated.gfa",
    "clean.gfa",
    "contigs.fa",
    "ledger.tsv",
    "variants.vcf",
    "report.html",
)
# The results from which a sample's row of the summary is made.
SUMMARIZED = ("graph.gfa", "bubbles.tsv", "clean.gfa", "variants.vcf")

SUMMARY = "summary.tsv"
MULTIQC_TABLE = "sbtool_mqc.tsv"
