"""A table to tidy rows. A layout is one file here, and one line in `registry`."""
