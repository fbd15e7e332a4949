"""The partial Cholesky factorisation of one dense matrix, in place, by the LAPACK that comes with scipy.

scipy's Python wrappers copy their arguments and hold the interpreter's lock, so two solves could not run at once.
Its Cython interface exports the same routines as C functions, which ctypes calls without that lock.
"""

import ctypes
from collections.abc import Callable
from types import ModuleType

from scipy.linalg import cython_blas, cython_lapack

from geometry.plane import Floats


def _routine(module: ModuleType, name: str, arguments: int) -> Callable[..., None]:
    """One of the C functions that a Cython module exports. Fortran takes every argument as a pointer."""
    capsule = module.__pyx_capi__[name]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(pointer_of(capsule, name_of(capsule)))


_DPOTRF = _routine(cython_lapack, "dpotrf", 5)
_DTRSM = _routine(cython_blas, "dtrsm", 11)
_DSYRK = _routine(cython_blas, "dsyrk", 10)
_ONE = ctypes.byref(ctypes.c_double(1.0))
_MINUS_ONE = ctypes.byref(ctypes.c_double(-1.0))


def eliminate(front: Floats, pivots: int) -> bool:
    """Eliminate the first rows of a symmetric matrix, of which only the upper triangle is read or written.

    Those rows become the rows of R in RᵀR, and the rest becomes the Schur complement. Returns False, with the first
    block spoiled and the rest untouched, if that block is not positive definite.
    """
    assert front.flags.c_contiguous and front.dtype == float and 0 < pivots <= len(front) == front.shape[1]
    # Fortran reads the array transposed, and so works on its lower triangle.
    stride, size, rest = (ctypes.byref(ctypes.c_int(each)) for each in (len(front), pivots, len(front) - pivots))
    first = front.ctypes.data
    failed = ctypes.c_int(0)
    _DPOTRF(b"L", size, first, stride, ctypes.byref(failed))
    if failed.value:
        return False
    if pivots < len(front):
        beside = first + pivots * front.itemsize
        last = beside + pivots * front.strides[0]
        _DTRSM(b"R", b"L", b"T", b"N", rest, size, _ONE, first, stride, beside, stride)
        _DSYRK(b"L", b"N", rest, size, _MINUS_ONE, beside, stride, _ONE, last, stride)
    return True
