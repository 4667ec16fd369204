"""The library: one module for each family of jobs."""
