"""The limits of some real GPUs, from their makers' data sheets."""

from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.worth import H100

__all__ = ["H100", "RTX_4090", "T4"]

RTX_4090 = Limits("RTX 4090", 89, 128, 99 * 1024, True, 64, 1000e9)
T4 = Limits("T4", 75, 40, 64 * 1024, False, 32, 320e9)
