"""The page's ES modules as one classic script, since a file on disk may import no module.

It knows only the forms of `import` and `export` that assets/ uses, and refuses any other.
"""

import json
import posixpath
import re
from collections.abc import Mapping

from tbdash.web.server.static import ASSETS

_IMPORT = re.compile(r'^import (?:(?:\* as )?(\w+|\{[\w, ]+\}) from )?"(\.[^"]+)";$', re.M)
_EXPORT = re.compile(r"^export ((?:const|class|function|async function) (\w+))", re.M)
_UNKNOWN = re.compile(r"^(?:import|export)\b.*", re.M)


def bundle(entry: str, stand_ins: Mapping[str, str], generated: Mapping[str, str]) -> str:
    """The entry module after all that it imports. Modules are named by their paths in assets/.

    Args:
        entry: The module to run.
        stand_ins: For a module, the one to import in its place.
        generated: The source of modules that have no file.

    Returns:
        A script in which each module is a function that returns its exports.
    """
    definitions: dict[str, str] = {}

    def define(name: str) -> str:
        def imported(statement: re.Match[str]) -> str:
            path = posixpath.normpath(posixpath.join(posixpath.dirname(name), statement[2]))
            exports = define(stand_ins.get(path, path))
            return f"const {statement[1]} = {exports};" if statement[1] else ""

        slot = f"$modules[{json.dumps(name)}]"
        if name not in definitions:
            source = generated.get(name) or (ASSETS / name).read_text(encoding="utf-8")
            names = ", ".join(exported for _, exported in _EXPORT.findall(source))
            body = _EXPORT.sub(r"\1", _IMPORT.sub(imported, source))
            if statement := _UNKNOWN.search(body):
                raise ValueError(f"{name}: cannot bundle {statement[0]}")
            definitions[name] = f"{slot} = (() => {{\n{body}\nreturn {{ {names} }};\n}})();"
        return slot

    define(entry)
    return "\n".join(['"use strict";', "const $modules = {};", *definitions.values()])
