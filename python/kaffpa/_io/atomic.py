"""Output that is written whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from kaffpa._errors import KaffpaError

Path = str | os.PathLike[str]


def path_name(path: Path) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be a str or a path object, not {type(path).__name__}")
    name = os.fsdecode(path)
    if not name or "\0" in name:
        raise KaffpaError(f"path is {name!r}, which cannot name a file; give a file's name")
    return name


def check_writable(path: Path) -> None:
    """Raises now what writing to `path` would raise after the work."""
    name = path_name(path)
    with _explained(name):
        if not _is_stream(name):
            os.unlink(_create_beside(os.path.realpath(name)))


@contextmanager
def replacing(path: Path) -> Iterator[str]:
    """The name of a new file with the same suffix, which takes the place of `path` if the block ends well."""
    name = path_name(path)
    with _explained(name):
        if _is_stream(name):
            yield name
            return
        target = os.path.realpath(name)
        temporary = _create_beside(target)
        try:
            yield temporary
            with suppress(FileNotFoundError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            os.replace(temporary, target)
        except BaseException:
            with suppress(OSError):
                os.unlink(temporary)
            raise


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """An open file, which takes the place of `path` if the block ends well."""
    with replacing(path) as temporary, open(temporary, "wb") as file:
        yield file


def _is_stream(name: str) -> bool:
    """Devices and pipes are written in place: renaming over one would destroy it."""
    if os.path.isdir(name) or name.endswith(("/", os.sep)):
        raise KaffpaError(f"cannot write {name}: it is a folder; name a file in it")
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise KaffpaError(f"cannot write {name}: it is read-only; choose another path")
    return os.path.exists(name) and not os.path.isfile(name)


def _create_beside(target: str) -> str:
    # Unlike tempfile, this gives the file the permissions that the user's umask asks for.
    with suppress(FileNotFoundError):
        os.stat(target)  # Refuses a name that is too long.
    folder, base = os.path.split(target)
    temporary = os.path.join(folder, f".{os.urandom(6).hex()}.{base[-40:]}")
    open(temporary, "xb").close()
    return temporary


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError as error:
        raise KaffpaError(f"cannot write {name}: its folder does not exist; create it first") from error
    except OSError as error:
        raise KaffpaError(f"cannot write {name}: {error.strerror or error}; choose another path") from error
