"""Puts the library's errors in the terms of a stand-in, whose user cannot pass the library's arguments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from kaffpa._errors import KaffpaError

# A clause that advises `symmetrize`, `--format` or another flag of ours. It always ends the message.
_OUR_ADVICE = re.compile(r"(?:, or|;) [^;,]*(?: symmetrize=| --[a-z]+\b)[^;]*$")


@contextmanager
def reworded(**names: str) -> Iterator[None]:
    """Errors from within lose their advice on our own flags, and call each argument by its name in `names`."""
    try:
        yield
    except (KaffpaError, TypeError) as error:
        message = _OUR_ADVICE.sub("", str(error))
        error.args = (re.sub(r"\w+", lambda word: names.get(word[0], word[0]), message),)
        raise
