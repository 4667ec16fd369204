"""What a piece of text means: a number, a heading, a label or a unit, in many languages."""
