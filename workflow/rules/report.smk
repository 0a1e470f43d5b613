rule report:
    input:
        graph=result("graph.gfa"),
        clean=result("clean.gfa"),
        account=account_if_any,
        contig_table=[] if JOINT_RUN else contig_table_if_any,
        distances=[result(DISTANCES)] if JOINT_RUN else [],
        qc=[result(QC)] if JOINT_RUN else [],
    output:
        result("report.html"),
    log:
        result("logs/report.log"),
    benchmark:
        result("benchmarks/report.tsv")
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    params:
        reference=of_sample("path_flags"),
        more=support.report_flags,
        release=RELEASE,
    shell:
        "sbtool report {input.graph:q} --cleaned {input.clean:q} {params.reference:q} "
        "{params.more:q} --title {wildcards.sample:q} --threads {threads} --out {output:q} "
        "2> {log:q}"


rule summarize_sample:
    input:
        expand(result("{name}"), name=SUMMARIZED, allow_missing=True),
        account_if_any,
    output:
        result("summary.tsv"),
    log:
        result("logs/summarize.log"),
    benchmark:
        result("benchmarks/summarize.tsv")
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    params:
        folder=subpath(output[0], parent=True),
        release=RELEASE,
        drafts=drafts_flag,
    shell:
        "sbtool job summarize {params.folder:q} {output:q} {params.drafts} --threads {threads} "
        "2> {log:q}"


rule summarize:
    input:
        expand(result("summary.tsv"), sample=SAMPLES),
    output:
        table=in_outdir(SUMMARY),
        multiqc=in_outdir(MULTIQC_TABLE),
    log:
        in_outdir("logs/summarize-all.log"),
    benchmark:
        in_outdir("benchmarks/summarize-all.tsv")
    conda:
        "../envs/shell.yaml"
    threads: 1
    resources:
        mem_mb=500,
    params:
        release=RELEASE,
        order=" ".join(SAMPLES),
    shell:
        "sbtool summarize {input:q} --out {output.table:q} --multiqc {output.multiqc:q} "
        "2> {log:q}"
