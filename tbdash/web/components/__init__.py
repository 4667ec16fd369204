"""What several pages are built from: sliders, fields, cards and readouts."""
