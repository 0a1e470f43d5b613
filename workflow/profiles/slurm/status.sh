#!/bin/sh
# Tells Snakemake whether a SLURM job is running, or ended in success or failure.
job=${1%%;*}
state=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>&1)
case $state in
"" | *"Invalid job id"*)
    # The controller has forgotten the job. Snakemake still checks that its outputs are there.
    echo success ;;
COMPLETED)
    echo success ;;
BOOT_FAIL | CANCELLED | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | PREEMPTED | TIMEOUT)
    echo failed ;;
*)
    # Also when the controller did not answer; Snakemake asks again.
    echo running ;;
esac
