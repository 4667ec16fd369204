"""Integration, batches, stochastic runs and the cache."""
