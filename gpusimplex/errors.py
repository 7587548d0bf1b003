"""A caller's mistake is an exception. An LP's outcome is a status, never an exception."""


class Error(Exception):
    """The base of every exception that gpusimplex raises.

    >>> import gpusimplex as gs
    >>> try:
    ...     gs.read("no such file.lp")
    ... except gs.Error as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(Error, ValueError):
    """An argument or a file cannot be used. The message names the cause and the remedy.

    >>> import gpusimplex as gs
    >>> gs.solve_batch([3, 2], [[1, 1]], [4], backend="gpu")
    Traceback (most recent call last):
    gpusimplex.errors.InputError: backend is 'gpu': choose one of auto, cuda, cpu, numpy
    """


class BackendError(Error, RuntimeError):
    """The back end that was asked for cannot do the job on this machine.

    `backend="cuda"` raises it where there is no usable GPU, and `backend="auto"` takes the CPU.

    >>> import gpusimplex as gs
    >>> problem = gs.Problem([3, 2], [[1, 1], [1, 0]], [4, 3])
    >>> try:
    ...     solution = gs.solve(problem, backend="cuda")
    ... except gs.BackendError:
    ...     solution = gs.solve(problem, backend="cpu")
    >>> round(solution.objective, 9)
    11.0
    """
