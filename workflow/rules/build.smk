# Three ways lead to a sample's graph.gfa: `load` for a graph, `build` for reads, and with
# `shards` above 1, `partition` and `count` for each k and one `join`, after `survey` if the reads
# choose k.
#
# No command uses `release`, `files` or `witness`: they make Snakemake rerun a job whose program or
# inputs are others. See sbtool.pipeline.provenance.


rule load:
    input:
        of_sample("gfa"),
        witness=witness,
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
    params:
        release=RELEASE,
        files=files_of_sample(),
        leftovers=leftovers.of_reads,
        graph=support.first_input,
    shell:
        "rm -f {params.leftovers:q} && "
        "sbtool convert {params.graph:q} --threads {threads} --out {output:q} 2> {log:q}"


rule build:
    input:
        reads=of_sample("reads"),
        cram_reference=CRAM_REFERENCE,
        witness=witness,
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
    # A joint graph is built while the samples are aligned.
    threads: GRAPH_THREADS if JOINT_RUN else config["threads"]
    resources:
        mem_mb=support.build_memory(config, holds_graph=True),
    params:
        limits=support.limit_flags(config),
        k=of_sample("k_flag"),
        joining=of_sample("joining_flags"),
        cram=support.cram_flags,
        release=RELEASE,
        files=files_of_sample(),
        leftovers=leftovers.of_graph,
    shell:
        "rm -f {params.leftovers:q} && "
        "sbtool build {input.reads:q} {params.k} {params.joining} {params.cram:q} "
        "{params.limits:q} --threads {threads} --out {output:q} 2> {log:q}"


checkpoint survey:
    input:
        reads=of_sample("reads"),
        cram_reference=CRAM_REFERENCE,
        witness=witness,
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
        several=of_sample("survey_flag"),
        trim=of_sample("trim_flag"),
        cram=support.cram_flags,
        release=RELEASE,
        files=files_of_sample(),
    shell:
        "sbtool survey {input.reads:q} {params.several} {params.trim} {params.cram:q} "
        "{params.limits:q} --threads {threads} --out {output:q} 2> {log:q}"


rule partition:
    input:
        reads=lambda wildcards: SAMPLES[wildcards.sample].reads[int(wildcards.file) - 1],
        k=branch(
            lambda wildcards: SAMPLES[wildcards.sample].k == "auto",
            then=result("shards/k.txt"),
        ),
        cram_reference=CRAM_REFERENCE,
        witness=witness,
    output:
        temp(result("shards/{k}{file}.partition")),
    log:
        result("logs/partition-{k}{file}.log"),
    benchmark:
        result("benchmarks/partition-{k}{file}.tsv")
    conda:
        "../envs/shell.yaml"
    threads: config["threads"]
    resources:
        mem_mb=support.build_memory(config, holds_graph=False),
    params:
        limits=support.limit_flags(config),
        k=lambda wildcards, input: support.k_word(SAMPLES[wildcards.sample], wildcards.k, input.k),
        trim=of_sample("trim_flag"),
        cram=support.cram_flags,
        release=RELEASE,
        files=files_of_sample(),
        k_option=of_sample("k_flag"),
    shell:
        "sbtool partition {input.reads:q} -k {params.k} {params.trim} {params.cram:q} "
        "{params.limits:q} --threads {threads} --out {output:q} 2> {log:q}"


rule count:
    input:
        lambda wildcards: expand(
            result("shards/{k}{file}.partition"),
            file=range(1, len(SAMPLES[wildcards.sample].reads) + 1),
            allow_missing=True,
        ),
    output:
        result("shards/{k}{shard}.counts"),
    log:
        result("logs/count-{k}{shard}.log"),
    benchmark:
        result("benchmarks/count-{k}{shard}.tsv")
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
        trim=of_sample("trim_flag"),
        reads=of_sample("reads"),
        release=RELEASE,
        files=files_of_sample(),
    shell:
        "sbtool count {input:q} --shard {wildcards.shard}/{params.shards} {params.limits:q} "
        "--threads {threads} --out {output:q} 2> {log:q}"


rule join:
    input:
        counts=counted_shards,
        reads=of_sample("reads"),
        cram_reference=CRAM_REFERENCE,
        witness=witness,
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
        joining=of_sample("joining_flags"),
        cram=support.cram_flags,
        release=RELEASE,
        files=files_of_sample(),
        leftovers=leftovers.of_graph,
    shell:
        "rm -f {params.leftovers:q} && "
        "sbtool join {input.counts:q} --reads {input.reads:q} {params.joining} {params.cram:q} "
        "{params.limits:q} --threads {threads} --out {output:q} 2> {log:q}"
