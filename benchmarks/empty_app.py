"""The baseline for start-up and memory: an empty Dash app that imports SciPy and pandas."""

import pandas  # noqa: F401
import scipy.integrate  # noqa: F401
from dash import Dash, html

app = Dash(__name__, include_assets_files=False)
app.layout = html.Div()
server = app.server
