"""The hierarchical Bayesian combiners, and the two engines that sample them."""
