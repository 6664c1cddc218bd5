"""What the library raises and warns of."""


class KaffpaError(ValueError):
    """Bad input. The message names the place, the cause and the cure."""


class KaffpaWarning(UserWarning):
    """The call went ahead, but perhaps not as it was meant."""


class BalanceWarning(KaffpaWarning):
    """The result breaks a limit on block weights."""
