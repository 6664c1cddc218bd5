"""What the library raises and warns of."""

import sys
import warnings


class KaffpaError(ValueError):
    """Bad input. The message names the place, the cause and the cure."""


class KaffpaWarning(UserWarning):
    """The call went ahead, but perhaps not as it was meant."""


class BalanceWarning(KaffpaWarning):
    """The result breaks a limit on block weights."""


def warn(message: str | Warning) -> None:
    """Issue a warning, by default a `KaffpaWarning`, at the user's call, however deep in the package it arises."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "kaffpa":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, KaffpaWarning, stacklevel=level)
