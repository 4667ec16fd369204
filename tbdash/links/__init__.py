"""The scenario as an address."""
