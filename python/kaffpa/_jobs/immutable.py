"""What all results have in common."""

from __future__ import annotations

from dataclasses import FrozenInstanceError


class Immutable:
    """Its maker fills `vars(self)`."""

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"this {type(self).__name__} is immutable: cannot assign to {name!r}")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"this {type(self).__name__} is immutable: cannot delete {name!r}")
