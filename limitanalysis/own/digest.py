"""What a user's function depends on, so that a sweep can tell whether it has changed.

That is its code, its defaults, and the values, functions and classes that it names, through all the user's own modules.
Comments, line numbers and file names do not count. Installed libraries count by name only.
"""

import copyreg
import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np
from pydantic import BaseModel

_OURS = ("limitanalysis", "geometry")
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
#: What Python itself keeps in a class.
_OF_ANY_CLASS = ("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl")


def is_users(module: str | None) -> bool:
    """Whether the module of this name is neither Python's, nor installed, nor this package."""
    top = (module or "__main__").partition(".")[0]
    if top in _OURS or (top in sys.stdlib_module_names and top not in sys.modules):
        return False
    if top == "__main__" or top not in sys.modules:
        return True
    file = getattr(sys.modules.get(module or top), "__file__", None)
    if file is None:
        return False
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return not (installed or Path(file).is_relative_to(sysconfig.get_path("stdlib")))


class Contents:
    """A walk through all that a value holds."""

    def __init__(self, value: object) -> None:
        self.modules: set[str] = set()  #: those of the user's that it meets
        self._seen: dict[int, tuple[int, object]] = {}
        #: The same in every process and run, until anything that was met changes.
        self.digest = hashlib.sha256("\n".join(self._words(value)).encode(errors="replace")).hexdigest()

    def _words(self, value: object, names: tuple[str, ...] = ()) -> Iterator[str]:
        """``names`` are those that the code in hand uses, and so all that it can take from a module."""
        if type(value) in _PLAIN:
            yield repr(value)
        elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
            yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, set | frozenset):
            yield str(sorted(Contents(each).digest for each in value))
        elif (key := hash((id(value), names * isinstance(value, ModuleType)))) in self._seen:
            yield f"as {self._seen[key][0]}"
        else:
            # Data is forgotten once it is walked, since equal values are shared in one run and not in another.
            self._seen[key] = len(self._seen), value
            parts, names = self._parts(value, names)
            yield f"{type(value).__name__} of {len(parts)}"
            for part in parts:
                yield from self._words(part, names)
            if not isinstance(value, FunctionType | type | ModuleType):
                del self._seen[key]

    def _parts(self, value: object, names: tuple[str, ...]) -> tuple[list[object], tuple[str, ...]]:
        if isinstance(value, ModuleType):
            own = vars(value) if self._enters(value.__name__) else {}
            return [value.__name__, *((name, own[name]) for name in names if name in own)], names
        if isinstance(value, FunctionType) and self._enters(value.__globals__.get("__name__")):
            return _of_function(value), _names(value.__code__)
        if isinstance(value, type) and self._enters(value.__module__):
            return [value.__bases__, *(pair for pair in vars(value).items() if pair[0] not in _OF_ANY_CLASS)], ()
        return _of_object(value), names

    def _enters(self, module: str | None) -> bool:
        if is_users(module):
            self.modules.add(module or "__main__")
        return is_users(module)


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return tuple(sorted({*code.co_names, *inner}))


def _globals(code: CodeType) -> Iterator[str]:
    """Without the names of attributes, which a notebook may well use for variables too."""
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals(inner)


def _closed_over(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # a name that is not bound yet
            yield None


def _of_function(function: FunctionType) -> list[object]:
    names, scope = sorted(set(_globals(function.__code__))), function.__globals__
    named = [(name, scope[name]) for name in names if name in scope and not name.startswith("__")]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, *_closed_over(function), *named]


def _of_object(value: object) -> list[object]:
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_freevars]
    if isinstance(value, FunctionType):
        return [value.__module__, value.__qualname__, getattr(value, "__wrapped__", None)]
    if isinstance(value, type):
        return [value.__module__, value.__qualname__]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, cached_property):
        return [value.func]
    if isinstance(value, BaseModel):
        return [type(value), value.model_dump()]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple):
        return list(value)
    if callable(value) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if type(value).__module__.startswith("limitanalysis.own"):
        return list(vars(value).items())
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        state = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # such as an open file, which has no value to compare
        return [type(value)]
    return [state] if isinstance(state, str) else [list(each) if isinstance(each, Iterator) else each for each in state]
