"""What to fit, in which batches and on which workers, and what to do when a method fails."""
