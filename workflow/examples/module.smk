# sbtool's rules as steps of another workflow. In a folder with the two read files:
#     snakemake --snakefile module.smk --cores 2

from sbtool.pipeline import SNAKEFILE


rule all:
    input:
        "contig_count.txt",


# A step before: sbtool's input need not exist yet.
rule merge_reads:
    input:
        "diploid_1.fq.gz",
        "diploid_2.fq.gz",
    output:
        "merged.fq.gz",
    shell:
        "cat {input:q} > {output:q}"


module assembly:
    snakefile:
        SNAKEFILE
    config:
        {"samples": [{"sample": "diploid", "reads": ["merged.fq.gz"]}], "outdir": "graphs"}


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
