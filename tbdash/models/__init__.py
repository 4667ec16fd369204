"""Model files, and everything that derives from one alone."""
