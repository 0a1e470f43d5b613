# A job needs only a shell. Its `sbtool` is the installation that these rules import.
channels:
  - conda-forge
dependencies:
  - bash
