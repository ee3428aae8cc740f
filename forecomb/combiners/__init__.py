"""One file a method: a Window in, a Fit out."""
