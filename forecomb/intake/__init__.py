"""Files to tidy rows, and the checks on those rows."""
