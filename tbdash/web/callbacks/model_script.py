"""A model as an ordinary script for the browser's live preview, from the same declaration."""

import json
import math

from flask import Blueprint, Response, abort

from tbdash.analysis.stability.equilibria import unknown_without_tb
from tbdash.analysis.stability.linear_form import BIRTHS, linear_form
from tbdash.analysis.stability.reproduction import reproduction_kernel
from tbdash.kernels.kernel import Kernel
from tbdash.kernels.program import JAVASCRIPT_PRELUDE
from tbdash.links.model_files import files_of, with_files
from tbdash.models.caching import model_cache
from tbdash.models.catalog import all_models, model_key, shipped_models
from tbdash.models.model import Model
from tbdash.models.strains import burden_kernel, strains_of
from tbdash.web.server.static import FOR_EVER, release

blueprint = Blueprint("preview", __name__)

# In instructions. A browser is slow to optimise a long function, and runs a tape faster meanwhile.
_LONGEST_FUNCTION = 400
# Eliminating the infected can fill in without bound. R0 is then left to the server.
_LONGEST_SENT = 30_000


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


@model_cache(maxsize=64)
def model_script(model: Model) -> str:
    """The model's structure and kernels, as assets/preview/kernels.js describes them."""
    form, places = linear_form(model), {name: at for at, name in enumerate(model.compartments)}
    reproduction = reproduction_kernel(model)
    structure = {
        "size": model.size,
        "parameters": list(model.parameters),
        "requires": [[rule.larger, rule.smaller] for rule in model.declaration.requires],
        "compartments": [places[cell.compartment] for cell in model.cells],
        "strata": [
            [model.cells_of(**{name: group}) for group in stratum.groups]
            for name, stratum in model.strata.items()
        ],
        "outputs": len(model.outputs),
        "forces": math.isqrt(reproduction.tape.results),
        "infected": model.infected,
        "people": model.people,
        "healthy": model.structure.healthy,
        "settling": model.settling,
        # Only the server can find a disease-free state that is not one linear solve.
        "terms": None if unknown_without_tb(model) else form.terms,
        "birthsNode": BIRTHS,
    }
    kernels = {
        "derivative": model.derivative,
        "outputs": model.output_rates,
        "reproduction": reproduction if _length(reproduction) <= _LONGEST_SENT else None,
        "coefficients": form.coefficients,
        "births": form.births,
        "strains": burden_kernel(model) if strains_of(model) else None,
    }
    by_stratum = (_code(model.output_rates_by(name)) for name in model.strata)
    exports = {
        "structure": _json(structure),
        **{name: _code(kernel) if kernel else "null" for name, kernel in kernels.items()},
        "outputsBy": f"[{', '.join(by_stratum)}]",
    }
    return "\n".join(
        [JAVASCRIPT_PRELUDE, *(f"export const {name} = {code};" for name, code in exports.items())]
    )


def _code(kernel: Kernel) -> str:
    """A short kernel as a function, and a long one as a tape."""
    if _length(kernel) <= _LONGEST_FUNCTION:
        return kernel.javascript()
    tape = kernel.tape
    arrays = {
        "instructions": tape.instructions.ravel().tolist(),
        "initial_registers": tape.initial_registers.tolist(),
    }
    return _json(vars(tape) | arrays)


def _length(kernel: Kernel) -> int:
    return len(kernel.tape.instructions)


def _json(content: object) -> str:
    """Python writes Infinity and NaN as JavaScript does."""
    return json.dumps(content, separators=(",", ":"))
