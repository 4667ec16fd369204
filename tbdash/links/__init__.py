"""Links: scenarios, pins and view settings as the query string of a URL."""
