"""Hosting: the HTTP server, limits on requests, headers, logs and static files."""
