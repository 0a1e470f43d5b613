$schema: "https://json-schema.org/draft/2020-12/schema"
description: Configuration of the sbtool workflow
# The defaults of the steps from reads to contigs are those of sbtool.assembly.recipe.
type: object
additionalProperties: false
required: [samples]
properties:
  samples:
    description: the path of a sample sheet, or a list of samples as in samples.schema.yaml
    type: [string, array]
    minLength: 1
    minItems: 1
    items: {type: object}
  outdir:
    description: the folder for the results
    type: string
    minLength: 1
    default: results
  # Not `k`, since Snakemake's --config takes no key of one letter.
  kmer_length:
    description: auto, or an odd number from 3 to 127; or several, or a rising list such as 21,41,71
    anyOf:
      - enum: [auto, several]
      - &one_k {type: integer, minimum: 3, maximum: 127, not: {multipleOf: 2}}
      - {type: array, minItems: 1, items: *one_k}
      - {type: string, pattern: '^\d+(, ?\d+)+$'}
  min_count:
    description: auto, or a whole number of 1 or more; or valley
    anyOf:
      - enum: [auto, valley]
      - {type: integer, minimum: 1, maximum: 4294967295}
  trim:
    description: whether adapters and poor-quality tails are cut off the reads
    type: boolean
  resolve:
    description: whether the reads resolve repeats and close gaps in the cleaned graph
    type: boolean
  joint:
    description: whether the samples are compared, and make one graph
    type: boolean
    default: false
  reference_genome:
    description: the FASTA or GenBank that the samples are aligned to; it makes the run a joint one
    type: string
    minLength: 1
  annotation:
    description: the genes of that genome, as GFF3
    type: string
    minLength: 1
  ploidy:
    description: 1 or 2, for the genotypes of a joint run
    enum: [1, 2]
    default: 2
  shards:
    description: the number of jobs that count a sample's k-mers, from 1 to 256
    type: integer
    minimum: 1
    maximum: 256
    default: 1
  collapse:
    description: which superbubbles to collapse, as the flags of sbtool simplify
    enum: [default, all, errors-only]
  min_contig_length:
    description: contigs that are shorter are left out of contigs.fa and variants.vcf
    type: integer
    minimum: 0
  min_contig_depth:
    description: so are contigs of reads under this share of the main genome's depth
    type: number
    minimum: 0
    maximum: 1
  circle_start:
    description: a FASTA of sequences at which the circles of reads are opened
    type: string
  ignore_paths:
    description: whether a graph is cleaned as if it had no paths
    type: boolean
    default: false
  reference:
    description: the reference path or sample of each sample that is a graph, or a list of them
    type: [string, array]
    items: {type: string}
  sample_delimiter:
    description: what ends the sample's name in the names of paths that are not PanSN
    type: string
    minLength: 1
  exclude_paths:
    description: paths that are no samples, by name, sample, prefix or pattern; or a list of those
    type: [string, array]
    items: {type: string, minLength: 1}
  cram_reference:
    description: the FASTA that CRAM files were made with
    type: string
  threads:
    description: the threads of a job on reads or k-mers; a job on a graph gets half
    type: integer
    minimum: 1
    default: 8
  memory_mb:
    description: the MiB of memory that each job on reads or k-mers stays within
    type: integer
    minimum: 128
  tmp_dir:
    description: where those jobs put what does not fit in memory
    type: string
  drafts:
    description: >-
      whether `detect` does the work of `annotate` too, and hands it on with what other jobs need
      of the graph; not for a workflow that changes those rules
    type: boolean
    default: false
