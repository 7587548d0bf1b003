"""What is wrong or doubtful in a model file, and on which line."""

from dataclasses import dataclass


class ModelFileWarning(UserWarning):
    """A file was read or written as it should be, but has an unusual part that is worth a look.

    An LP file cannot hold a name with a space, so `write` changes it and warns:

    >>> import warnings
    >>> import gpusimplex as gs
    >>> problem = gs.Problem([3], [[1]], [4], names=["oak boards"])
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     gs.write(problem, "boards.lp")
    >>> caught[0].category.__name__, gs.read("boards.lp").names
    ('ModelFileWarning', ('oak_boards',))
    """


class Fault(Exception):
    """Why a file cannot be used, and the remedy. It reaches the caller as an `InputError`.

    Code that sees only a piece of text leaves `line` at 0, and the reader above it fills it in.
    """

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


@dataclass
class _Doubt:
    example: str
    line: int
    count: int = 0


class Doubts:
    """Warnings in waiting: the first case of each kind, and a count of them all."""

    def __init__(self) -> None:
        self._kinds: dict[str, _Doubt] = {}

    def add(self, message: str, example: str, line: int = 0) -> None:
        """Note one case. `message` is its kind, and has {} where `example` is to be quoted."""
        self._kinds.setdefault(message, _Doubt(example, line)).count += 1

    def messages(self, path: str) -> list[str]:
        """One message for each kind."""
        return [
            f"{place(path, doubt.line)}: {message.format(quoted(doubt.example))}"
            + (f" (the first of {doubt.count} cases)" if doubt.count > 1 else "")
            for message, doubt in self._kinds.items()
        ]


def unsupported(feature: str) -> Fault:
    """The refusal of something that a linear or mixed-integer model cannot hold."""
    return Fault(
        f"{feature} are not supported. Remove them, or restate them with linear rows and "
        "integer variables"
    )


def cut_short(last_word: str, line: int = 0) -> Fault:
    """The refusal of a file that lacks the word with which its format ends."""
    return Fault(
        f"the file ends without {last_word}, so it may be cut short. Copy it again, or add that "
        "line if it is complete",
        line,
    )


def place(path: str, line: int = 0) -> str:
    """The file and, if there is one, the line, as a message begins."""
    return _escaped(path) + (f", line {line}" if line else "")


def quoted(text: str) -> str:
    """Text from a file, made short and safe to print."""
    return f'"{_escaped(text[:40])}{"..." * (len(text) > 40)}"'


def _escaped(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
