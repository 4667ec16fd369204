"""Questions about a scenario: R0, equilibria, thresholds, sensitivity and fits."""
