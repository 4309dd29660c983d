"""The models and experiments that come with the package."""

from pathlib import Path

PACKAGE = Path(__file__).parent.parent
# A wheel carries them inside the package; a checkout keeps them at its top.
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

DEFAULT_EXPERIMENT = "wild-type"


def bundled_models() -> dict[str, Path]:
    """Each bundled model's file, by name."""
    return _files("models")


def bundled_experiments() -> dict[str, Path]:
    """Each bundled experiment's file, by name."""
    return _files("runs")


def _files(folder: str) -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in (ROOT / folder).glob("*.toml")))
