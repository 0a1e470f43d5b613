# Three ways lead to a sample's graph.gfa: `load` for a graph, `build` for reads, and with
# `shards` above 1, `partition`, `count` and `join`, after `survey` if k is auto.
#
# Limits are a resource and not a parameter, since changing them changes no result.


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
    threads: config["threads"]
    resources:
        mem_mb=support.graph_memory,
    shell:
        "sbtool convert {input:q} --threads {threads} --out {output:q} 2> {log:q}"


rule build:
    input:
        reads=of_sample("reads"),
        cram_reference=config.get("cram_reference", []),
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
        limits=support.limit_flags(config),
    params:
        k=of_sample("k"),
        min_count=of_sample("min_count"),
        flags=support.cram_flags(config),
    shell:
        "sbtool build {input.reads:q} -k {params.k} --min-count {params.min_count} "
        "{params.flags} {resources.limits} --threads {threads} --out {output:q} 2> {log:q}"


rule survey:
    input:
        reads=of_sample("reads"),
        cram_reference=config.get("cram_reference", []),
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
        limits=support.limit_flags(config),
    params:
        flags=support.cram_flags(config),
    shell:
        "sbtool survey {input.reads:q} {params.flags} {resources.limits} "
        "--threads {threads} --out {output:q} 2> {log:q}"


rule partition:
    input:
        reads=lambda wildcards: SAMPLES[wildcards.sample].reads[int(wildcards.file) - 1],
        k=branch(
            lambda wildcards: SAMPLES[wildcards.sample].k == "auto",
            then=result("shards/k.txt"),
        ),
        cram_reference=config.get("cram_reference", []),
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
        limits=support.limit_flags(config),
    params:
        k=lambda wildcards, input: support.k_word(SAMPLES[wildcards.sample].k, input.k),
        flags=support.cram_flags(config),
    shell:
        "sbtool partition {input.reads:q} -k {params.k} {params.flags} {resources.limits} "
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
        limits=support.limit_flags(config),
    params:
        shards=config["shards"],
        # The partitions are deleted, so what they were made from is remembered here.
        k=of_sample("k"),
        reads=of_sample("reads"),
    shell:
        "sbtool count {input:q} --shard {wildcards.shard}/{params.shards} {resources.limits} "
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
        limits=support.limit_flags(config),
    params:
        min_count=of_sample("min_count"),
    shell:
        "sbtool join {input:q} --min-count {params.min_count} {resources.limits} "
        "--threads {threads} --out {output:q} 2> {log:q}"
