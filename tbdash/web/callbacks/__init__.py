"""A browser's request, and the reply that redraws its page."""
