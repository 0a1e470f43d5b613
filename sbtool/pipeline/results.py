"""The names of the workflow's results."""

from sbtool.cohort import file_names

RESULTS = (
    "graph.gfa",
    "bubbles.tsv",
    "snarls.tsv",
    "annotated.gfa",
    "clean.gfa",
    "contigs.fa",
    "ledger.tsv",
    "variants.vcf",
    "haplotigs.fa",
    "haplotigs.bed",
    "report.html",
)
# Those that `simplify` makes, and that `resolve` makes again for a sample with reads.
CLEANED = ("clean.gfa", "contigs.fa", "ledger.tsv", "variants.vcf", "haplotigs.fa", "haplotigs.bed")
# Those of a graph with a reference and all its sequences. REFERENCE_NAME is empty for any other.
ON_REFERENCE = ("sites.vcf.gz", "flat.vcf.gz", "reference.fa")
REFERENCE_NAME = "reference.txt"
# With `drafts`, `detect` leaves these for later jobs, which use them up.
DRAFT_ANNOTATED, DRAFT_FIGURES, DRAFT_REFERENCE = (
    ".annotated.draft",
    ".figures.draft",
    ".reference.draft",
)
# Those of a sample with reads.
ACCOUNT, CONTIG_TABLE = "reads.json", "contigs.tsv"
# The results from which a sample's row of the summary is made.
SUMMARIZED = ("graph.gfa", "bubbles.tsv", "snarls.tsv", "clean.gfa", "variants.vcf")

SUMMARY = "summary.tsv"
MULTIQC_TABLE = "sbtool_mqc.tsv"

SHARED_FILES = (SUMMARY, MULTIQC_TABLE)
JOINT = "joint"
DISTANCES, QC = file_names.DISTANCES, file_names.QC
MEMBERS_FOLDER = "samples"
# In a joint run the contigs and the VCF are the cohort's, and the graph's own go here.
OF_JOINT_GRAPH = {"contigs.fa": "clean.fa", "variants.vcf": f"{MEMBERS_FOLDER}/alleles.vcf"}
# Those of a joint run that depend on its options.
WITH_REFERENCE_GENOME = (*file_names.WITH_REFERENCE, file_names.MUTATIONS)
JOINT_ONLY = (*file_names.ALWAYS, *WITH_REFERENCE_GENOME, *OF_JOINT_GRAPH.values(), MEMBERS_FOLDER)

STATE_FOLDER = ".sbtool"
# Where jobs keep their other files: in a sample's folder, and beside the samples' folders.
SAMPLE_SUBFOLDERS = ("logs", "benchmarks", "shards", "unresolved")
SHARED_SUBFOLDERS = ("logs", "benchmarks", STATE_FOLDER, ".snakemake")


def steps_of(*, has_reads: bool, sharded: bool, joint: bool) -> tuple[str, ...]:
    """The steps that a sample goes through, as their logs are named."""
    building = ("survey", "partition", "count", "join") if sharded else ("build",)
    with_reads = ("sites", "genotype") if joint else ("resolve",)
    first, last = (building, with_reads) if has_reads else (("load",), ("deconstruct",))
    return (*first, "detect", "annotate", "simplify", *last, "report", "summarize")
