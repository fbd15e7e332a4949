"""A method of the user's own, named on the command line as ``FILE.py:NAME``. Only there is a file ever run."""

import sys
import traceback
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from limitanalysis.errors import InputError, MethodError, unknown
from limitanalysis.methods import Method
from limitanalysis.own.function import method_name

#: The file runs under this name, and so not as a script.
_MODULE = "__method_file__"


def read_methods(names: Iterable[str] | None) -> list[str | Method]:
    """The names, with the method itself in place of each ``FILE.py:NAME``. Each file runs once."""
    scopes: dict[Path, dict[str, object]] = {}
    found: dict[object, str | Method] = {}
    for text in names or ():
        file, colon, name = (part.strip() for part in text.rpartition(":"))
        if text.strip().lower().endswith(".py"):
            raise InputError(f"--method {text}: name the method in the file too, as in {text.strip()}:NAME")
        if not (colon and file.lower().endswith(".py")):
            found[text] = text
            continue
        path = Path(file).resolve()
        if path not in scopes:
            scopes[path] = _run(path, file)
        found[path, name] = _method(scopes[path], file, name)
    return list(found.values())


def _run(path: Path, shown: str) -> dict[str, object]:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{shown}: {error.strerror}") from None
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # so that it can import its neighbours, as a script can
    try:
        exec(
            compile(source.decode("utf-16") if source[:2] in (b"\xff\xfe", b"\xfe\xff") else source, path, "exec"),
            vars(module),
        )
    except (Exception, SystemExit) as error:
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_globals is vars(module)]
        place = f", line {lines[-1]}" if lines else ""
        raise MethodError(f"your file {shown}{place} raised {type(error).__name__}: {error}") from error
    finally:
        del sys.modules[_MODULE]
    return vars(module)


def _method(scope: dict[str, object], file: str, name: str) -> Method:
    found, methods = scope.get(name), [key for key, value in scope.items() if isinstance(value, Method)]
    if isinstance(found, Method):
        if found.name not in ("family", "formula") or isinstance(found.function, str):
            return found
        # A lambda has no name but that of its variable.
        run: Any = found.function
        name = method_name(run, name, found.name)
        return replace(found, name=name, function=replace(run, function=replace(run.function, name=name)))
    if name in scope or not methods:
        what = f"'{name}' is not a method" if name in scope else "there is no method"
        raise InputError(
            f"{file}: {what}. Make one with NAME = la.family(function, ...) or NAME = la.formula(function)"
        )
    raise InputError(f"{file}: {unknown('method', name, methods)}")
