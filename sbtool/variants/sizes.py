"""The size from which a variant is structural. Cheap to load, since `--help` shows it."""

MIN_STRUCTURAL = 50  # bases; the field's convention
