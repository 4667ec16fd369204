"""The cards on the long run: the eigenvalues, and the steady states that they belong to."""

from htpy import Node, div

from tbdash.analysis.stability import Analysis
from tbdash.analysis.stability.doubts import search_notes
from tbdash.figures.style import compartment_label
from tbdash.models.model import Model
from tbdash.numerals import readable
from tbdash.web.components import parts
from tbdash.web.components.eigenvalues import eigenvalues_graph
from tbdash.web.context import PageContext


def stability_cards(context: PageContext, analysis: Analysis) -> Node:
    states = div(".settled", id="steady-states")[_steady_states(context.model, analysis)]
    notes = [parts.hint(note) for note in search_notes(context.model)]
    return parts.columns(
        eigenvalues_graph(context, analysis), parts.card("Steady states", states, notes)
    )


def _steady_states(model: Model, analysis: Analysis) -> Node:
    header = [
        f"{each.kind.capitalize()}, {'stable' if each.stable else 'unstable'}"
        for each in analysis.equilibria
    ]
    growing = model.names(model.accumulators)
    rows = (
        [
            compartment_label(model, name),
            *(
                "keeps growing" if name in growing else readable(each.state[name])
                for each in analysis.equilibria
            ),
        ]
        for name in model.compartments
    )
    return parts.table("Steady states", [model.declaration.unit.capitalize(), *header], rows)
