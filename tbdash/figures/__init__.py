"""Results in, Plotly figures and markup out. Nothing here knows Dash."""
