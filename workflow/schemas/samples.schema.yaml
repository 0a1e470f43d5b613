# Each description completes the message "... must be", with which a bad row is refused.
$schema: "https://json-schema.org/draft/2020-12/schema"
description: a name with either reads or a gfa, and a reference only with a gfa
type: object
additionalProperties: false
required: [sample]
dependentRequired: {reference: [gfa]}
oneOf:
  - required: [reads]
  - required: [gfa]
properties:
  sample:
    description: >-
      usable as a folder name: 1 to 200 characters, without / \ { } or control characters,
      and not starting with a space or one of . - + = @ ~
    type: string
    maxLength: 200
    pattern: '^[^ .+=@~-]'
    not: {pattern: '[/\\{}\x00-\x1f\x7f]'}
  reads:
    description: a list of read files
    type: array
    minItems: 1
    items: {type: string, description: the path of a read file}
  gfa:
    description: the path of a graph
    type: string
  k:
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
  ploidy:
    description: 1 or 2
    enum: [1, 2]
  kind:
    description: reads or assembly
    enum: [reads, assembly]
  reference:
    description: the name of a path or sample in the graph, or a list of them
    type: [string, array]
    items: {type: string, description: the name of a path or sample in the graph}
