# Where any sample has reads, `simplify` writes into `unresolved/`, and one of these goes on.

if UNRESOLVED:

    rule resolve:
        input:
            graph=simplified("clean.gfa"),
            ledger=simplified("ledger.tsv"),
            reads=of_sample("reads"),
            cram_reference=CRAM_REFERENCE,
            circle_start=CIRCLE_START,
        output:
            clean=result("clean.gfa"),
            ledger=result("ledger.tsv"),
            contigs=result("contigs.fa"),
            variants=result("variants.vcf"),
            haplotigs=result("haplotigs.fa"),
            phase_blocks=result("haplotigs.bed"),
            account=result(ACCOUNT),
            contig_table=result(CONTIG_TABLE),
        log:
            result("logs/resolve.log"),
        benchmark:
            result("benchmarks/resolve.tsv")
        wildcard_constraints:
            sample=samples_where(lambda sample: sample.reads),
        priority: 1
        conda:
            "../envs/shell.yaml"
        threads: config["threads"]
        resources:
            mem_mb=support.index_memory,
        params:
            steps=support.resolving_flags(RECIPE),
            shortest=MIN_CONTIG_LENGTH_FLAG,
            cram=support.cram_flags,
            haplotigs=support.haplotig_flags,
            contigs=support.contig_flags,
            thinnest=f"--min-contig-depth {RECIPE.min_contig_depth}",
            release=RELEASE,
            files=files_of_sample(*CIRCLE_START),
        shell:
            "sbtool resolve {input.graph:q} {input.reads:q} {params.steps} {params.cram:q} "
            "--earlier-ledger {input.ledger:q} {params.shortest} --threads {threads} "
            "--out {output.clean:q} --ledger {output.ledger:q} --contigs {output.contigs:q} "
            "--variants {output.variants:q} {params.haplotigs:q} --account {output.account:q} "
            "{params.thinnest} {params.contigs:q} 2> {log:q}"

    # A graph has no reads to map to it, so what `simplify` made is its result.
    rule keep_unresolved:
        input:
            [simplified(name) for name in CLEANED],
        output:
            [result(name) for name in CLEANED],
        log:
            result("logs/keep.log"),
        wildcard_constraints:
            sample=samples_where(lambda sample: sample.gfa),
        localrule: True
        conda:
            "../envs/shell.yaml"
        params:
            folder=subpath(output[0], parent=True),
            release=RELEASE,
        shell:
            "(ln -f {input:q} {params.folder:q} || cp {input:q} {params.folder:q}) 2> {log:q}"
