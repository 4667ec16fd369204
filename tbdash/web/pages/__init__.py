"""One module for each page. It has `PAGES`, and a Flask `blueprint` if it needs routes."""
