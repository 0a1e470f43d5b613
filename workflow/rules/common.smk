import os
import re

from snakemake.utils import validate

from sbtool.pipeline import leftovers, path_with_sbtool
from sbtool.pipeline import rule_support as support
from sbtool.pipeline.joint import annotation_of, backbone_source, comparison_files
from sbtool.pipeline.joint import is_joint, joint_sample, member_file
from sbtool.pipeline.provenance import Provenance, release
from sbtool.pipeline.results import ACCOUNT, CLEANED, DISTANCES, JOINT
from sbtool.pipeline.results import MULTIQC_TABLE, ON_REFERENCE, REFERENCE_NAME, RESULTS
from sbtool.pipeline.results import CONTIG_TABLE, OF_JOINT_GRAPH, QC, SUMMARIZED, SUMMARY
from sbtool.pipeline.results import DRAFT_ANNOTATED, DRAFT_REFERENCE
from sbtool.pipeline.sample import configured_recipe
from sbtool.pipeline.samples import configured_samples

validate(config, "../schemas/config.schema.yaml")
PROVENANCE = Provenance(workflow)
RELEASE = release()
MEMBERS = configured_samples(config, PROVENANCE.locate)
RECIPE = configured_recipe(config)
JOINT_RUN = is_joint(config)
SAMPLES = {JOINT: joint_sample(MEMBERS, config)} if JOINT_RUN else MEMBERS
SHARDED = config["shards"] > 1
UNRESOLVED = not JOINT_RUN and any(sample.reads for sample in SAMPLES.values())
CRAM_REFERENCE = [config["cram_reference"]] if "cram_reference" in config else []
CIRCLE_START = [config["circle_start"]] if "circle_start" in config else []
MIN_CONTIG_LENGTH_FLAG = f"--min-contig-length {RECIPE.min_contig_length}"
# The steps on a graph are partly serial, so two side by side use the cores best.
GRAPH_THREADS = max(1, config["threads"] // 2)
os.environ.update(PATH=path_with_sbtool(first=False))


wildcard_constraints:
    sample=r"[^/]+",
    member=r"[^/]+",
    file=r"\d+",
    shard=r"\d+",
    k=r"(k\d+-)?",


def in_outdir(*parts):
    return os.path.normpath(os.path.join(config["outdir"], *parts))


def result(name):
    return in_outdir("{sample}", name)


def simplified(name):
    """Where `simplify` puts a result that a later rule may make again."""
    if JOINT_RUN:
        return result(OF_JOINT_GRAPH.get(name, name))
    return result(f"unresolved/{name}" if UNRESOLVED else name)


def account_if_any(wildcards):
    return [result(ACCOUNT)] if SAMPLES[wildcards.sample].reads else []


def contig_table_if_any(wildcards):
    """A workflow that gives `resolve` outputs of its own may not make the table."""
    is_made = any("contig_table" in rule.output.keys() for rule in workflow.rules)
    return [result(CONTIG_TABLE)] if is_made and SAMPLES[wildcards.sample].reads else []


def contig_tables():
    names = [name for name, sample in SAMPLES.items() if sample.reads and not JOINT_RUN]
    return expand(result(CONTIG_TABLE), sample=names)


def cohort_results():
    return [in_outdir(JOINT, name) for name in comparison_files(config).values() if JOINT_RUN]


def on_reference_of(sample):
    def results_if_any(wildcards):
        found = checkpoints.find_reference.get(sample=sample).output[0]
        names = ON_REFERENCE if os.path.getsize(found) else []
        return expand(result("{name}"), sample=sample, name=names)

    return results_if_any


def samples_where(condition):
    """A pattern for the names of those samples; it matches nothing if there are none."""
    names = [re.escape(name) for name, sample in SAMPLES.items() if condition(sample)]
    return "|".join(names) or "(?!)"


def of_sample(field):
    return lambda wildcards: getattr(SAMPLES[wildcards.sample], field)


def drafts_flag(wildcards):
    return support.drafts_flag(config, SAMPLES[wildcards.sample])


def of_member(field):
    return lambda wildcards: getattr(MEMBERS[wildcards.member], field)


def files_of_sample(*further):
    """A parameter that changes with the files. A joint graph's are made by other jobs."""
    return lambda wildcards: PROVENANCE.fingerprint(
        [] if JOINT_RUN else [*SAMPLES[wildcards.sample].files, *CRAM_REFERENCE, *further]
    )


def files_of_member(wildcards):
    return PROVENANCE.fingerprint([*MEMBERS[wildcards.member].files, *CRAM_REFERENCE])


def files_of_config(*keys):
    return lambda wildcards: PROVENANCE.fingerprint(config[key] for key in keys if key in config)


def witness(wildcards):
    return local(PROVENANCE.witness(in_outdir(wildcards.get("sample", JOINT))))


def counted_shards(wildcards):
    labels = support.k_labels(
        SAMPLES[wildcards.sample], lambda: checkpoints.survey.get(**wildcards).output[0]
    )
    shards = range(1, config["shards"] + 1)
    return expand(result("shards/{k}{shard}.counts"), k=labels, shard=shards, **wildcards)
