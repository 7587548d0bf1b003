"""Makes each property test draw the same examples, however it is run.

GPUSIMPLEX_LONG_RUN=50 draws fifty times as many.
"""

import os

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers

LENGTH = int(os.environ.get("GPUSIMPLEX_LONG_RUN") or 1)

seeds = st.integers(0, 2**31)


def examples(count, **others):
    """The settings for a test that draws `count` examples in an ordinary run."""
    return settings(max_examples=count * LENGTH, **others)


def fix_the_examples():
    # Hypothesis also draws the literals in whichever of our modules happen to be loaded.
    no_literals = providers.Constants()
    providers._get_local_constants = lambda: no_literals
    unhurried = [HealthCheck.too_slow, HealthCheck.function_scoped_fixture]
    fixed = examples(
        100, derandomize=True, deadline=None, database=None, suppress_health_check=unhurried
    )
    settings.register_profile("fixed", fixed)
    settings.load_profile("fixed")
