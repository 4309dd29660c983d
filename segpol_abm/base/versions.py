"""The versions of the software, which every saved result records."""

import platform
from functools import cache
from importlib import metadata

PACKAGES = ("mesa", "numpy", "scipy")


def versions() -> dict[str, str]:
    """The versions of segpol-abm, Python, Mesa, NumPy and SciPy that are in use. None is imported."""
    own = {"segpol-abm": _installed("segpol-abm"), "python": platform.python_version()}
    return own | {name: _installed(name) for name in PACKAGES}


@cache
def _installed(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
