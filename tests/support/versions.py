"""For the tests whose peer, or whose own set-up, needs more than the lowest version allowed."""

from importlib.metadata import version

import pytest


def needs(package, *release):
    installed = tuple(map(int, version(package).split(".")[:2]))
    return pytest.mark.skipif(installed < release, reason=f"{package} is older than {release}")
