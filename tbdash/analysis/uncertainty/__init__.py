"""Many runs of one scenario: elasticities, Sobol indices, bands and stochastic runs."""
