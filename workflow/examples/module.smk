# sbtool's rules as steps of another workflow. In a folder with the two read files:
#     snakemake --snakefile module.smk --cores 2

from sbtool.pipeline import SNAKEFILE


rule all:
    input:
        "contig_count.txt",


# A step before: sbtool's input need not exist yet.
rule copy_reads:
    input:
        "diploid_{mate}.fq.gz",
    output:
        temp("reads/R{mate}.fq.gz"),
    shell:
        "cp {input:q} {output:q}"


# Both files of mates are listed. Joined into one, they would lose their pairs.
module assembly:
    snakefile:
        SNAKEFILE
    config:
        {
            "samples": [{"sample": "diploid", "reads": ["reads/R1.fq.gz", "reads/R2.fq.gz"]}],
            "outdir": "graphs",
        }


use rule * from assembly as assembly_*


use rule simplify from assembly as assembly_simplify with:
    resources:
        mem_mb=1000,


# A step after.
rule count_contigs:
    input:
        "graphs/diploid/contigs.fa",
    output:
        "contig_count.txt",
    shell:
        "grep -c '>' {input:q} > {output:q}"
