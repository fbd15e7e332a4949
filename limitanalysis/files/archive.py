"""Named arrays in NumPy's .npz format. Only numbers, flags and texts are written or read: never a pickle."""

import hashlib
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from limitanalysis.errors import InputError
from limitanalysis.files.text import replacing

#: Once unpacked. The largest meshes need a twentieth of this.
MAX_BYTES = 2**30


def write_arrays(arrays: Mapping[str, np.ndarray], path: Path) -> None:
    """Write them compressed."""
    with replacing(path) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, values, allow_pickle=False)


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """All that a file holds."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it holds more than {MAX_BYTES / 2**30:g} GiB")
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
            }
    except (
        OSError,
        ValueError,
        EOFError,
        MemoryError,
        RuntimeError,
        SyntaxError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"{path.name} cannot be read as plain arrays: {error}") from None


def digest_of(arrays: Mapping[str, np.ndarray]) -> str:
    """That of the arrays' contents, whichever way they are packed."""
    found = hashlib.sha256()
    for name, values in sorted(arrays.items()):
        found.update(f"{name} {values.dtype.str} {values.shape}".encode() + values.tobytes())
    return found.hexdigest()
