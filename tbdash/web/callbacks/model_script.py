"""A model as an ordinary script for the browser's live preview, from the same declaration."""

import json

from flask import Blueprint, Response, abort

from tbdash.analysis.stability.equilibria import unknown_without_tb
from tbdash.analysis.stability.linear_form import BIRTHS, linear_form
from tbdash.analysis.stability.reproduction import entry_states
from tbdash.kernels.program import JAVASCRIPT_PRELUDE
from tbdash.links.model_files import files_of, with_files
from tbdash.models.caching import model_cache
from tbdash.models.catalog import all_models, model_key, shipped_models
from tbdash.models.model import Model
from tbdash.models.strains import burden_kernel, strains_of
from tbdash.web.server.static import FOR_EVER, release

blueprint = Blueprint("preview", __name__)


def script_path(model: Model) -> str:
    if files := files_of([model]):
        return with_files(f"model/edited.js?model={model_key(model)}", files)
    return f"model/{release()}/{model.digest}.js"


@blueprint.get("/model/<version>/<digest>.js")
def serve_script(version: str, digest: str) -> Response:
    models = (*all_models(), *shipped_models())
    model = next((each for each in models if each.digest == digest), None) or abort(404)
    caching = FOR_EVER if version == release() else "no-store"
    return Response(
        model_script(model), mimetype="text/javascript", headers={"Cache-Control": caching}
    )


@model_cache(maxsize=None)
def model_script(model: Model) -> str:
    form = linear_form(model)
    structure = {
        "size": model.size,
        "parameters": list(model.parameters),
        "requires": [[rule.larger, rule.smaller] for rule in model.declaration.requires],
        "infected": model.infected,
        "entries": entry_states(model),
        "people": model.people,
        "healthy": model.structure.healthy,
        "settling": model.settling,
        # Only the server can find a disease-free state that is not one linear solve.
        "terms": None if unknown_without_tb(model) else form.terms,
        "birthsNode": BIRTHS,
    }
    kernels = {
        "derivative": model.derivative,
        "nextGeneration": model.next_generation,
        "coefficients": form.coefficients,
        "births": form.births,
        "strains": burden_kernel(model) if strains_of(model) else None,
    }
    exports = {"structure": json.dumps(structure)} | {
        name: kernel.javascript() if kernel else "null" for name, kernel in kernels.items()
    }
    return "\n".join(
        [JAVASCRIPT_PRELUDE, *(f"export const {name} = {code};" for name, code in exports.items())]
    )
