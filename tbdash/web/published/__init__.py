"""A scenario as one HTML file with live sliders, made of the dashboard's own parts."""
