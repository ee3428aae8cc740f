"""From stored estimates to the Window that a combiner sees."""
