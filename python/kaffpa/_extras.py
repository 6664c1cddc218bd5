"""Optional dependencies, imported when first needed."""

from importlib import import_module
from typing import Any

_EXTRAS = {
    "meshio": "mesh",
    "matplotlib": "plot",
    **dict.fromkeys(("dask", "distributed", "psutil"), "dask"),
    **dict.fromkeys(("narwhals", "pyarrow", "openpyxl"), "tables"),
}


def require(module: str) -> Any:
    """Import `module`, or raise an `ImportError` that names the extra to install."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        extra = _EXTRAS.get(package, package)
        message = f"this needs {package}, which is not installed; run: pip install 'kaffpa-rs[{extra}]'"
        raise ModuleNotFoundError(message, name=package) from error
