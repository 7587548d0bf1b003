"""A caller's mistake is an exception. An LP's outcome is a status, never an exception."""


class Error(Exception):
    """The base of every exception that gpusimplex raises."""


class InputError(Error, ValueError):
    """An argument or a file cannot be used. The message names the cause and the remedy."""


class BackendError(Error, RuntimeError):
    """The back end that was asked for cannot do the job on this machine."""
