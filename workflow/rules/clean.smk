# With `drafts`, the graph is read once for `detect`, `annotate`, `find_reference` and the summary.
# Each of those still does its own work if it is run alone.


rule detect:
    input:
        result("graph.gfa"),
    output:
        bubbles=result("bubbles.tsv"),
        snarls=result("snarls.tsv"),
    log:
        result("logs/detect.log"),
    benchmark:
        result("benchmarks/detect.tsv")
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    params:
        reference=of_sample("path_flags"),
        release=RELEASE,
        drafts=drafts_flag,
    shell:
        "sbtool job detect {input:q} {output.bubbles:q} {output.snarls:q} {params.drafts} "
        "{params.reference:q} --threads {threads} 2> {log:q}"


rule annotate:
    input:
        result("graph.gfa"),
        [result("bubbles.tsv")] if config["drafts"] else [],
    output:
        result("annotated.gfa"),
    log:
        result("logs/annotate.log"),
    benchmark:
        result("benchmarks/annotate.tsv")
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    params:
        reference=of_sample("path_flags"),
        release=RELEASE,
        graph=support.first_input,
        unless_drafted=support.taking_draft(config, DRAFT_ANNOTATED),
    shell:
        "({params.unless_drafted} sbtool simplify {params.graph:q} --annotate "
        "{params.reference:q} --threads {threads} --out {output:q}) 2> {log:q}"


rule simplify:
    input:
        graph=result("graph.gfa"),
    output:
        clean=simplified("clean.gfa"),
        ledger=simplified("ledger.tsv"),
        # These four stay empty for a graph without sequences.
        contigs=touch(simplified("contigs.fa")),
        variants=touch(simplified("variants.vcf")),
        haplotigs=touch(simplified("haplotigs.fa")),
        phase_blocks=touch(simplified("haplotigs.bed")),
    log:
        result("logs/simplify.log"),
    benchmark:
        result("benchmarks/simplify.tsv")
    # The report waits for it.
    priority: 1
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    params:
        sequence_outputs=lambda wildcards, input, output: support.sequence_flags(
            SAMPLES[wildcards.sample], input.graph, output
        ),
        cleaning=of_sample("cleaning_flags"),
        shortest=lambda wildcards: (
            "" if UNRESOLVED and SAMPLES[wildcards.sample].reads else MIN_CONTIG_LENGTH_FLAG
        ),
        release=RELEASE,
        leftovers=leftovers.unresolved,
    shell:
        "rm -f {params.leftovers:q} && "
        "sbtool simplify {input.graph:q} {params.cleaning:q} {params.shortest} "
        "--threads {threads} --out {output.clean:q} --ledger {output.ledger:q} "
        "{params.sequence_outputs:q} 2> {log:q}"
