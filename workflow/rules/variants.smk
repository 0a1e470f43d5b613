# Only reading a graph tells whether it has a reference.
checkpoint find_reference:
    input:
        graph=result("graph.gfa"),
        # `detect` refuses a wrong graph or reference, with the better message.
        checked=result("bubbles.tsv"),
    output:
        result(REFERENCE_NAME),
    log:
        result("logs/find_reference.log"),
    benchmark:
        result("benchmarks/find_reference.tsv")
    conda:
        "../envs/shell.yaml"
    threads: 1
    resources:
        mem_mb=support.graph_memory,
    params:
        python=support.python,
        references=of_sample("path_flags"),
        release=RELEASE,
    shell:
        "{params.python:q} -P -m sbtool.pipeline.find_reference {input.graph:q} "
        "{params.references:q} > {output:q} 2> {log:q}"


rule deconstruct:
    input:
        result("graph.gfa"),
    output:
        result("{vcf,sites|flat}.vcf.gz"),
    log:
        result("logs/deconstruct-{vcf}.log"),
    benchmark:
        result("benchmarks/deconstruct-{vcf}.tsv")
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    params:
        flat=lambda wildcards: "--flat" if wildcards.vcf == "flat" else "",
        reference=of_sample("path_flags"),
        release=RELEASE,
    shell:
        "sbtool detect {input:q} {params.flat} {params.reference:q} --threads {threads} "
        "--out {output:q} 2> {log:q}"


rule spell_reference:
    input:
        result("graph.gfa"),
    output:
        result("reference.fa"),
    log:
        result("logs/spell_reference.log"),
    benchmark:
        result("benchmarks/spell_reference.tsv")
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    params:
        reference=of_sample("path_flags"),
        release=RELEASE,
    shell:
        "sbtool convert {input:q} --paths reference {params.reference:q} --threads {threads} "
        "--out {output:q} 2> {log:q}"
