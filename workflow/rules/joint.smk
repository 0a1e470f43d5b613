# With `joint`, each member gets a consensus, which is aligned to one backbone; then all are compared.
# The consensuses also make one graph, which is built and simplified as a sample's is.

if JOINT_RUN:

    rule distill:
        input:
            reads=of_member("reads"),
            cram_reference=CRAM_REFERENCE,
            witness=witness,
        output:
            member_file(config, "{member}.fa"),
            consensus=member_file(config, "{member}.consensus"),
        log:
            in_outdir(JOINT, "logs/distill-{member}.log"),
        benchmark:
            in_outdir(JOINT, "benchmarks/distill-{member}.tsv")
        conda:
            "../envs/shell.yaml"
        threads: GRAPH_THREADS if len(MEMBERS) > 1 else config["threads"]
        resources:
            mem_mb=support.build_memory(config, holds_graph=True),
        params:
            limits=support.limit_flags(config),
            steps=of_member("consensus_flags"),
            cram=support.cram_flags,
            release=RELEASE,
            files=files_of_member,
        shell:
            "sbtool consensus {input.reads:q} {params.steps} {params.cram:q} {params.limits:q} "
            "--threads {threads} --out {output.consensus:q} --fasta {output[0]:q} 2> {log:q}"

    rule sites:
        input:
            backbone_source(MEMBERS, config),
            witness=witness,
        output:
            member_file(config, "backbone"),
        log:
            in_outdir(JOINT, "logs/sites.log"),
        benchmark:
            in_outdir(JOINT, "benchmarks/sites.tsv")
        priority: 1
        conda:
            "../envs/shell.yaml"
        threads: 1
        resources:
            mem_mb=support.table_memory,
        params:
            release=RELEASE,
            files=files_of_config("reference_genome"),
            genome=support.first_input,
        shell:
            "sbtool backbone {params.genome:q} --out {output:q} 2> {log:q}"

    rule tally:
        input:
            backbone=member_file(config, "backbone"),
            consensus=member_file(config, "{member}.consensus"),
        output:
            member_file(config, "{member}.calls"),
        log:
            in_outdir(JOINT, "logs/tally-{member}.log"),
        benchmark:
            in_outdir(JOINT, "benchmarks/tally-{member}.tsv")
        priority: 1
        conda:
            "../envs/shell.yaml"
        threads: 1
        resources:
            mem_mb=support.alignment_memory,
        params:
            release=RELEASE,
        shell:
            "sbtool align {input.backbone:q} {input.consensus:q} --out {output:q} 2> {log:q}"

    rule genotype:
        input:
            backbone=member_file(config, "backbone"),
            members=[
                member_file(config, name + end)
                for name in MEMBERS
                for end in (".consensus", ".calls")
            ],
            annotation=annotation_of(config),
        output:
            **{key: in_outdir(JOINT, name) for key, name in comparison_files(config).items()},
        log:
            in_outdir(JOINT, "logs/genotype.log"),
        benchmark:
            in_outdir(JOINT, "benchmarks/genotype.tsv")
        priority: 1
        conda:
            "../envs/shell.yaml"
        threads: config["threads"] if len(MEMBERS) > 1 else 1
        resources:
            mem_mb=support.comparison_memory,
        params:
            members=[f"--sample={name}" for name in MEMBERS],
            annotation=support.annotation_flags,
            folder=subpath(output.variants, parent=True),
            release=RELEASE,
            files=files_of_config("annotation", "reference_genome"),
            leftovers=leftovers.of_reference_genome(config),
        shell:
            "rm -f {params.leftovers:q} && "
            "sbtool compare {input.backbone:q} {input.members:q} {params.members:q} "
            "{params.annotation:q} --threads {threads} --outdir {params.folder:q} 2> {log:q}"
