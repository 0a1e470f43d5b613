"""Many samples: each one's consensus aligned to a backbone, or all genotyped on one graph."""
