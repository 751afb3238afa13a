"""Join ES modules into one script, for a page that must work as a single file."""

import re
from pathlib import Path

WEB = Path(__file__).resolve().parent

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?function\*? |class |const )(\w+)", re.MULTILINE)


def source(name: str) -> str:
    """The text of a file, named from this folder."""
    return (WEB / name).read_text(encoding="utf-8")


def bundle(entry: str) -> str:
    """A script that runs a module after all that it imports, each in a scope of its own.

    The modules use only ``import { names } from`` and ``export`` before a declaration. Their
    exports end up in ``modules``, by file name.
    """
    scopes: dict[str, str] = {}

    def add(name: str) -> None:
        def imported(match: re.Match[str]) -> str:
            other = (WEB / name).parent.joinpath(match[2]).resolve().relative_to(WEB).as_posix()
            if other not in scopes:
                add(other)
            return f'const {match[1]} = modules["{other}"];'

        text = _IMPORT.sub(imported, source(name))
        exports = ", ".join(match[2] for match in _EXPORT.finditer(text))
        body = _EXPORT.sub(r"\1\2", text)
        scopes[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'

    add(entry)
    return '"use strict";\nconst modules = {};\n' + "\n".join(scopes.values())
