"""The public files that no Python package has: where each comes from, and where it is kept.

docs/performance.md has the credits. `python -m bench.download` fetches them.
"""

import warnings
from pathlib import Path
from typing import NamedTuple

import gpusimplex as gs

FOLDER = Path(__file__).parents[1] / "data"

# 74 of Netlib's 98 LPs that have an optimum, and 20 of its 29 infeasible ones.
NETLIB = """
    afiro 25fv47 80bau3b adlittle agg agg3 bandm beaconfd blend bnl2 boeing1 boeing2 bore3d brandy
    cycle czprob d6cube degen2 degen3 dfl001 e226 fffff800 finnis fit1p fit2d fit2p forplan gfrd-pnc
    greenbea greenbeb grow22 grow7 israel kb2 maros maros-r7 modszk1 perold pilot pilot-ja pilot4
    pilot87 qap8 qap12 qap15 recipe sc105 sc205 sc50a sc50b scagr7 scfxm1 scfxm3 scorpion scsd1
    scsd6 sctap1 sctap2 seba share1b share2b ship04l ship04s ship08s ship12l sierra stair standgub
    standmps stocfor2 stocfor3 truss vtp-base wood1p
""".split()  # noqa: SIM905
INFEASIBLE = """
    bgdbg1 bgetam bgprtr box1 ceria3d cplex1 cplex2 ex73a forest6 gosh gran greenbea itest6 klein1
    klein3 mondou2 pilot4i qual refinery vol1
""".split()  # noqa: SIM905
# 19 small problems of the 65 in MIPLIB 3.
MIPLIB = """
    p0033 bell3a bell5 dcmulti egout fiber fixnet6 flugpl gt2 khb05250 lseu mod008 modglob p0201
    p0548 rgn stein27 vpm1 vpm2
""".split()  # noqa: SIM905


class Source(NamedTuple):
    """Some files of a repository on GitHub."""

    folder: str  # in FOLDER
    repository: str
    revision: str
    files: list[str]


def _mps(names: list[str]) -> list[str]:
    return [f"{name}.mps" for name in names]


_FROM_COIN = ["fit2d", "maros-r7"]
_GENERATED = ["qap8", "qap12", "qap15", "stocfor3"]  # Netlib has programs that write these
SOURCES = [
    Source(
        "netlib",
        "ozy4dm/lp-data-netlib",
        "56257eea85b433ce6aa67d26156b36385318fd6f",
        _mps([name for name in NETLIB if name not in _FROM_COIN + _GENERATED]),
    ),
    Source(
        "netlib",
        "coin-or-tools/Data-Netlib",
        "f1cc423067407d55d579c9c35fb01edf860dbc24",
        _mps(_FROM_COIN),
    ),
    Source(
        "netlib",
        "zrjer/LP-TEST-PROBLEM-FROM-NETLIB",
        "e9904ea66c45f0ac91fb4f53d14d674ed4f8428b",
        _mps(_GENERATED),
    ),
    Source(
        "netlib-infeasible",
        "coin-or-tools/Data-Infeas",
        "3ca0be650e150a55c9551c1479610f44384e285b",
        _mps(INFEASIBLE),
    ),
    Source(
        "miplib", "coin-or-tools/Data-miplib3", "36c786b3274f75d9a0062471589813b92d3da91b", MIPLIB
    ),
    Source("scigrid", "PyPSA/PyPSA", "v1.2.4", ["scigrid-de.nc"]),
    Source(
        "hospitals", "cran/rDEA", "aab922688625021041388ef9373d30cee0d92062", ["hospitals.RData"]
    ),
    Source(
        "20term",
        "vitaut-archive/splib",
        "3848efbbc77de782f225a8177d8a67e68461e42a",
        ["20.cor", "20.sto"],
    ),
]


class MissingData(Exception):
    """A file has not been downloaded. The message is the remedy."""


def path(folder: str, file: str) -> Path:
    if not (found := FOLDER / folder / file).exists():
        raise MissingData(f"run python -m bench.download {folder}")
    return found


def model(folder: str, file: str) -> gs.Problem:
    with warnings.catch_warnings(action="ignore", category=gs.ModelFileWarning):
        return gs.read(path(folder, file))


def maximised(lp: gs.Problem) -> gs.Problem:
    """The arrays of an LP that minimises, with the costs negated, and no names or constant."""
    return gs.Problem(-lp.c, lp.A, lp.b, b_lower=lp.b_lower, lower=lp.lower, upper=lp.upper)
