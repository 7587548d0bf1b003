"""How the program ends: whatever happens becomes at most one message, and an exit code."""

import importlib
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from gpusimplex import Error, ModelFileWarning
from gpusimplex.cli.terminal import complain
from gpusimplex.system.shortage import within_memory

DONE, UNSETTLED, BAD_INPUT = 0, 1, 2
_SIGNALLED = 128  # plus the signal's number, as a shell reports it
_CLOSED_PIPE = _SIGNALLED + 13
_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP")


class Program(click.Group):
    """A group whose commands return their exit code. Each is in the module of its name, which is
    imported only when it is to run: that keeps `--help` quick."""

    def __init__(self, name: str, summaries: dict[str, str], **options: Any) -> None:
        listed = [click.Command(key, short_help=text) for key, text in summaries.items()]
        super().__init__(name, listed, **options)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, _, rest = super().resolve_command(ctx, args)
        command = getattr(importlib.import_module(f"{__package__}.{name}"), name) if name else None
        return name, command, rest

    def main(self, args: Sequence[str] | None = None, *rest: Any, **options: Any) -> NoReturn:
        """With `args`, this is a call from another program, whose process has to go on."""
        options["standalone_mode"] = False
        with _plain_warnings(), _noting_signals() as received:
            try:
                code: int | None = super().main(args, *rest, **options)
            except click.exceptions.NoArgsIsHelpError as error:
                error.show()
                code = BAD_INPUT
            except click.UsageError as error:
                command = error.ctx.command_path if error.ctx else self.name
                cause = " ".join(error.format_message().split())
                stop = "" if cause.endswith((".", "?", "?)")) else "."
                code = _failed(f"{cause}{stop} See '{command} --help'")
            except (click.Abort, KeyboardInterrupt):
                received.append(signal.SIGINT)
            except Exception:
                if not received:  # a library that is interrupted may raise an error of its own
                    raise
        if received:
            complain("stopped", signal.Signals(received[0]).name)
            code = _SIGNALLED + received[0]
        sys.exit(code or DONE)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _reporting(ctx):  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _reporting(ctx):
            return within_memory(super().invoke)(ctx)


@contextmanager
def _reporting(ctx: click.Context) -> Iterator[None]:
    """This has to be inside click's `main`, which would exit with 1 for a closed pipe."""
    try:
        yield
    except Error as error:
        ctx.exit(_failed(str(error)))
    except OSError as error:
        _abandon_output()
        if isinstance(error, BrokenPipeError):
            ctx.exit(_CLOSED_PIPE)
        ctx.exit(_failed(f"{error}. Check that the output may be written, and has room"))


def _failed(message: str) -> int:
    complain("error", message)
    return BAD_INPUT


def _abandon_output() -> None:
    """Python would otherwise try again on its way out, and report the failure a second time."""
    try:
        print(end="", flush=True)
    except OSError:
        with suppress(OSError):
            sys.stdout.close()


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", ModelFileWarning)
        warnings.simplefilter("default", RuntimeWarning)
        warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
        yield


@contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """Every request to stop acts as Ctrl-C does, so that unfinished files are removed."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in _STOPPING if hasattr(signal, name)]
    previous = {
        number: signal.signal(number, interrupt)
        for number in numbers
        if threading.current_thread() is threading.main_thread()
        and signal.getsignal(number) not in (signal.SIG_IGN, None)  # as under nohup
    }
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
