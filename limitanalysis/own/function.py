"""A user's function: its name as a method, its errors, and its way to other processes."""

import pickle
import re
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from limitanalysis.errors import InputError, MethodError
from limitanalysis.methods import NAMES
from limitanalysis.own.digest import Contents, is_users

#: A name heads a column and names a picture's file.
_NAME = re.compile(r"[^\W\d][\w-]{0,39}")
#: The other columns of a sweep's results, the other picture of a solve, and the names that Windows refuses for a file.
_TAKEN = re.compile(r"status|lower|upper|message|fingerprint|unit-system|collapse|con|prn|aux|nul|com\d|lpt\d")
_PICKLING = threading.Lock()


def method_name(function: object, name: str | None, kind: str) -> str:
    """The name that is given, or else the function's, or else ``kind``."""
    if not callable(function):
        raise InputError(f"{kind} needs a function, not {function!r:.60}")
    if name is None:
        name = getattr(function, "__name__", "<lambda>").replace("<lambda>", kind)
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(f"name = {name!r:.60}: a method's name is up to 40 letters, digits, - or _, from a letter on")
    plain = name.lower().replace("_", "-")
    if plain in NAMES or _TAKEN.fullmatch(plain):
        raise InputError(f"the name '{name}' is taken: give your {kind} another, such as name=\"my_{name}\"")
    return name


@dataclass(frozen=True, eq=False)
class UserFunction:
    """It is pickled by value, with the user's modules that it needs, so that a worker needs none of their files."""

    name: str
    call: Callable[..., Any]

    def blame(self, error: Exception, parameters: Mapping[str, object] | None = None) -> MethodError:
        """The error that says where in the user's code an exception was raised."""
        frames = traceback.walk_tb(error.__traceback__)
        theirs = [(frame.f_code, line) for frame, line in frames if is_users(frame.f_globals.get("__name__"))]
        place = f" ({Path(theirs[-1][0].co_filename).name}, line {theirs[-1][1]})" if theirs else ""
        given = ", ".join(f"{key} = {value!r:.20}" for key, value in (parameters or {}).items())
        blamed = MethodError(
            f"your function for '{self.name}'{place} raised {type(error).__name__}: {error}"
            + f", with {given}" * bool(given)
        )
        blamed.__cause__ = error
        return blamed

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        with _PICKLING:
            names = Contents(self.call).modules - cloudpickle.list_registry_pickle_by_value() - {"__main__"}
            modules = [sys.modules[name] for name in names if name in sys.modules]
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            try:
                return _unpickled, (self.name, cloudpickle.dumps(self.call))
            except (pickle.PicklingError, TypeError) as error:
                raise InputError(
                    f"your function for '{self.name}' cannot be sent to other processes ({error}): use one worker, "
                    "or keep open files and the like out of it"
                ) from None
            finally:
                for module in modules:
                    cloudpickle.unregister_pickle_by_value(module)


def _unpickled(name: str, data: bytes) -> UserFunction:
    return UserFunction(name, pickle.loads(data))
