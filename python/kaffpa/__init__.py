"""Split a graph into blocks of nearly equal weight, cutting as few edges as possible."""

import typing as _typing

if _typing.TYPE_CHECKING:
    from kaffpa._public import *  # noqa: F403
    from kaffpa._public import __all__ as __all__
else:
    # The names load together when the first is used, so that the command can set numpy up before numpy is imported.
    def __getattr__(name):
        if name in ("__all__", "__version__") or not name.startswith("_"):
            from kaffpa import _public

            for each in (*_public.__all__, "__all__"):
                globals().setdefault(each, getattr(_public, each))
        if name not in globals():
            raise AttributeError(f"module 'kaffpa' has no attribute {name!r}")
        return globals()[name]

    def __dir__():
        return sorted({*__getattr__("__all__"), *globals()})
