"""The baseline: a plain Dash callback that runs `solve_ivp` and builds a new `go.Figure`."""

from types import SimpleNamespace

import numpy as np
import plotly.graph_objects as go
from dash import Dash, Input, Output, dcc, html
from scipy.integrate import solve_ivp

from tbdash import Scenario
from tests.support.by_hand import combined

SCENARIO = Scenario.of("combined")

app = Dash(__name__, include_assets_files=False)
server = app.server
app.layout = html.Div(
    [
        dcc.Slider(100, 10000, 10, value=1000, marks=None, id="area", updatemode="drag"),
        dcc.Graph(id="trajectories"),
    ]
)


@app.callback(Output("trajectories", "figure"), Input("area", "value"))
def redraw(area: float) -> go.Figure:
    values = SimpleNamespace(**SCENARIO.parameters | {"area": area})
    times = np.linspace(0, SCENARIO.years, 401)
    run = solve_ivp(
        lambda _, state: combined(state, values),
        (0, SCENARIO.years),
        SCENARIO.start,
        "LSODA",
        times,
        rtol=1e-8,
    )
    figure = go.Figure()
    for name, counts in zip(SCENARIO.model.compartments, run.y, strict=True):
        figure.add_trace(go.Scatter(x=times, y=counts, name=name))
    return figure.update_layout(xaxis_title="Years", yaxis_title="People")
