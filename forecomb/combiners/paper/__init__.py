"""The methods of van Eijk and Ghosh, with their benchmarks."""
