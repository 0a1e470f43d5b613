# Three ways lead to a sample's graph.gfa: `load` for a graph, `build` for reads, and with
# `shards` above 1, `partition`, `count` and `join`, after `survey` if k is auto.


rule load:
    input:
        of_sample("gfa"),
    output:
        result("graph.gfa"),
    log:
        result("logs/load.log"),
    benchmark:
        result("benchmarks/load.tsv")
    wildcard_constraints:
        sample=samples_where(lambda sample: sample.gfa),
    conda:
        "../envs/shell.yaml"
    threads: GRAPH_THREADS
    resources:
        mem_mb=support.graph_memory,
    shell:
        "sbtool convert {input:q} --threads {threads} --out {output:q} 2> {log:q}"


rule build:
    input:
        reads=of_sample("reads"),
        cram_reference=CRAM_REFERENCE,
    output:
        result("graph.gfa"),
    log:
        result("logs/build.log"),
    benchmark:
        result("benchmarks/build.tsv")
    wildcard_constraints:
        sample=samples_where(lambda sample: sample.reads and not SHARDED),
    conda:
        "../envs/shell.yaml"
    threads: config["threads"]
    resources:
        mem_mb=support.build_memory(config, holds_graph=True),
    params:
        limits=support.limit_flags(config),
        k=of_sample("k_flag"),
        min_count=of_sample("min_count_flag"),
        cram=support.cram_flags,
    shell:
        "sbtool build {input.reads:q} {params.k} {params.min_count} {params.cram:q} "
        "{params.limits:q} --threads {threads} --out {output:q} 2> {log:q}"


rule survey:
    input:
        reads=of_sample("reads"),
        cram_reference=CRAM_REFERENCE,
    output:
        result("shards/k.txt"),
    log:
        result("logs/survey.log"),
    benchmark:
        result("benchmarks/survey.tsv")
    conda:
        "../envs/shell.yaml"
    threads: config["threads"]
    resources:
        mem_mb=support.build_memory(config, holds_graph=False),
    params:
        limits=support.limit_flags(config),
        cram=support.cram_flags,
    shell:
        "sbtool survey {input.reads:q} {params.cram:q} {params.limits:q} "
        "--threads {threads} --out {output:q} 2> {log:q}"


rule partition:
    input:
        reads=lambda wildcards: SAMPLES[wildcards.sample].reads[int(wildcards.file) - 1],
        k=branch(
            lambda wildcards: SAMPLES[wildcards.sample].k == "auto",
            then=result("shards/k.txt"),
        ),
        cram_reference=CRAM_REFERENCE,
    output:
        temp(result("shards/{file}.partition")),
    log:
        result("logs/partition-{file}.log"),
    benchmark:
        result("benchmarks/partition-{file}.tsv")
    conda:
        "../envs/shell.yaml"
    threads: config["threads"]
    resources:
        mem_mb=support.build_memory(config, holds_graph=False),
    params:
        limits=support.limit_flags(config),
        k=lambda wildcards, input: support.k_word(SAMPLES[wildcards.sample].k, input.k),
        cram=support.cram_flags,
    shell:
        "sbtool partition {input.reads:q} -k {params.k} {params.cram:q} {params.limits:q} "
        "--threads {threads} --out {output:q} 2> {log:q}"


rule count:
    input:
        lambda wildcards: expand(
            result("shards/{file}.partition"),
            file=range(1, len(SAMPLES[wildcards.sample].reads) + 1),
            allow_missing=True,
        ),
    output:
        result("shards/{shard}.counts"),
    log:
        result("logs/count-{shard}.log"),
    benchmark:
        result("benchmarks/count-{shard}.tsv")
    conda:
        "../envs/shell.yaml"
    threads: config["threads"]
    resources:
        mem_mb=support.build_memory(config, holds_graph=False),
    params:
        limits=support.limit_flags(config),
        shards=config["shards"],
        # The partitions are deleted, so what they were made from is remembered here.
        k=of_sample("k_flag"),
        reads=of_sample("reads"),
    shell:
        "sbtool count {input:q} --shard {wildcards.shard}/{params.shards} {params.limits:q} "
        "--threads {threads} --out {output:q} 2> {log:q}"


rule join:
    input:
        expand(
            result("shards/{shard}.counts"),
            shard=range(1, config["shards"] + 1),
            allow_missing=True,
        ),
    output:
        result("graph.gfa"),
    log:
        result("logs/join.log"),
    benchmark:
        result("benchmarks/join.tsv")
    wildcard_constraints:
        sample=samples_where(lambda sample: sample.reads and SHARDED),
    conda:
        "../envs/shell.yaml"
    threads: config["threads"]
    resources:
        mem_mb=support.build_memory(config, holds_graph=True),
    params:
        limits=support.limit_flags(config),
        min_count=of_sample("min_count_flag"),
    shell:
        "sbtool join {input:q} {params.min_count} {params.limits:q} "
        "--threads {threads} --out {output:q} 2> {log:q}"
