"""Calibrating a model to a country, and projecting it against the End TB milestones."""
