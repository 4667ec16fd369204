"""What the browser asks about an edited model. Like any page's routes, these have a time budget."""

from typing import Any

from flask import Blueprint, Response, request

from tbdash.analysis.simulation import simulate, start_state
from tbdash.api.model_files import read_model
from tbdash.errors import InputError, SolveError
from tbdash.links.model_files import files_of, model_from
from tbdash.models import catalog, edited
from tbdash.models.model import Model
from tbdash.scenario import Scenario
from tbdash.toml_positions import is_about_the_file, position_of
from tbdash.web.callbacks.model_script import model_script

blueprint = Blueprint("model", __name__)


@blueprint.post("/model/check")
def check() -> dict[str, Any]:
    """For a file's text: its model's key, presets and packed text, or else its first mistake."""
    content = request.get_data()
    if len(content) > edited.MAX_BYTES:
        return {"mistake": {"cause": edited.TOO_LARGE, "position": None}}
    text = content.decode(errors="replace")
    try:
        model = _unchanged(text) or read_model(text)
        _try_out(Scenario.of(model))
    except InputError as error:
        position = position_of(str(error), text)
        return {"mistake": {"cause": _worded(error), "position": position and position._asdict()}}
    except SolveError as error:
        return {"mistake": {"cause": f"this cannot be solved: {error}", "position": None}}
    return {
        "key": catalog.model_key(model),
        "presets": list(model.declaration.presets),
        "files": files_of([model]),
    }


@blueprint.get("/model/edited.js")
def script() -> Response:
    """The live preview's script. The query holds the text, as this worker may not have met it."""
    model = model_from(request.args.get("model", ""), request.args)
    return Response(
        model_script(model), mimetype="text/javascript", headers={"Cache-Control": "no-store"}
    )


def _try_out(scenario: Scenario) -> None:
    try:
        start_state(scenario)
    except InputError:
        raise InputError(
            "start: at these values there is no stable endemic state to start from; remove this "
            "line to start from the compartments' own numbers"
        ) from None
    simulate(scenario)


def _unchanged(text: str) -> Model | None:
    """The model on offer that has just this text, as after Undo."""
    return next((each for each in catalog.all_models() if catalog.model_text(each) == text), None)


def _worded(error: InputError) -> str:
    """A message about the whole file expects the file's name before it."""
    message = str(error)
    return f"the file {message}" if is_about_the_file(message) else message
