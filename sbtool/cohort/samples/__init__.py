"""Makes the consensus of one sample, from its reads or its assembly."""
