"""The libraries that only some features need."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from gpusimplex.errors import Error


class MissingExtraError(Error, ImportError):
    """A library is not installed. The message has the command that installs it."""


def is_a(value: object, library: str, kind: str) -> bool:
    """Without importing the library: a caller who has one of its objects has done that."""
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Goes around the imports of the libraries that an extra installs."""
    try:
        yield
    except ImportError as error:
        missing = isinstance(error, ModuleNotFoundError)
        cause = (
            f"{error.name} is not installed" if missing else f"a library does not load ({error})"
        )
        raise MissingExtraError(
            f'{cause}: run pip install ".[{extra}]" in the gpusimplex folder'
        ) from None
