"""The dashboard: the Dash app, its pages and what it takes to host it."""
