"""Verified bounds on the bearing capacity of footings in earthquakes. Units are kN, m, kPa and degrees.

The public interface is listed in ``__init__.pyi``. Each name is imported when it is first used.
"""

from importlib.util import find_spec
from pathlib import Path

import lazy_loader


def _check_geometry() -> None:
    found = find_spec("geometry")
    origin = Path(found.origin) if found and found.origin else None
    if origin and not (origin.name == "__init__.py" and origin.with_name("profile.py").exists()):
        hiding = origin.parent if origin.name == "__init__.py" else origin
        raise ImportError(f"{hiding} hides the 'geometry' package that limitanalysis needs: give it another name")


_check_geometry()
_exported, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from limitanalysis.settings import version

        return version()
    return _exported(name)
