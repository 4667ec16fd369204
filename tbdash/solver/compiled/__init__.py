"""The fast solver: a model and its method, compiled together into machine code."""
