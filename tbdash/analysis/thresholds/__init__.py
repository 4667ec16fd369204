"""How much is enough: where R0 crosses 1, bifurcation diagrams, maps and phase planes."""
