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
        unless_drafted=support.taking_draft(config, DRAFT_REFERENCE),
        references=of_sample("path_flags"),
        release=RELEASE,
    shell:
        "({params.unless_drafted} sbtool job find-reference {input.graph:q} {output:q} "
        "{params.references:q} --quiet) 2> {log:q}"


rule deconstruct:
    input:
        result("graph.gfa"),
    output:
        [result(name) for name in ON_REFERENCE],
    log:
        result("logs/deconstruct.log"),
    benchmark:
        result("benchmarks/deconstruct.tsv")
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    params:
        reference=of_sample("path_flags"),
        release=RELEASE,
    shell:
        "sbtool job deconstruct {input:q} {output:q} {params.reference:q} --threads {threads} "
        "2> {log:q}"
