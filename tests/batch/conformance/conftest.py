import pytest

from tests.batch.conformance.table import PATHS, PILOT


def _each(paths):
    marks = {"cuda": pytest.mark.cuda}
    return [pytest.param(p, id=str(p), marks=marks.get(p.backend, ())) for p in paths]


def _opened(request):
    if request.param.backend == "cuda":
        request.getfixturevalue("device")
    return request.param


@pytest.fixture(params=_each(path for path in PATHS if path.start != PILOT))
def path(request):
    """Each way to solve one LP. With a pilot, a single LP would leave nothing to do."""
    return _opened(request)


@pytest.fixture(params=_each(PATHS))
def batch_path(request):
    """Each way to solve a batch that has been `suited` to it."""
    return _opened(request)
