"""The genes of a reference genome, and what a cohort's variants do to them."""
