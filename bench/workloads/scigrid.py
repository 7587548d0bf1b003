"""The German grid of PyPSA's example SciGRID-DE, as PyPSA writes it: the variables are free, and
each of their bounds is a row."""

from typing import Any

import numpy as np

import gpusimplex as gs
from bench.workloads import energy, public


def first_hours(hours: int) -> gs.Problem:
    network = _network()
    network.set_snapshots(network.snapshots[:hours])
    return energy.from_pypsa(network)


def dispatch(seed: int, count: int) -> gs.Problem:
    """One hour at a time, on days whose weather and load vary."""
    lp, network, rng = first_hours(1), _network(), np.random.default_rng(seed)
    hour = np.arange(count) % 24

    def daily(least: float, most: float) -> Any:
        return np.repeat(rng.uniform(least, most, count // 24 + 1), 24)[:count, None]

    def rows(kind: str, names: Any) -> list[int]:
        place = {name: i for i, name in enumerate(lp.row_names)}
        return [place[f"{kind}[{network.snapshots[0]}, {name}]"] for name in names]

    available = network.get_switchable_as_dense("Generator", "p_max_pu") * network.generators.p_nom
    load = network.loads_t.p_set.T.groupby(network.loads.bus).sum().T
    plants = rows("Generator-fix-p-upper", available.columns)
    buses = rows("Bus-nodal_balance", load.columns)
    weather = daily(0.3, 1) * rng.uniform(0.9, 1, (count, len(plants)))
    b_lower, b = np.tile(lp.b_lower, (count, 1)), np.tile(lp.b, (count, 1))
    b[:, plants] = available.to_numpy()[hour] * np.where(available.nunique() > 1, weather, 1)
    b[:, buses] = b_lower[:, buses] = load.to_numpy()[hour] * daily(0.75, 0.95)
    return public.maximised(lp).replace(b_lower=b_lower, b=b)


def _network() -> Any:
    """The lines run at 70% for safety, and three are strengthened, or the day is infeasible."""
    file = public.path("scigrid", "scigrid-de.nc")
    import pypsa

    network = pypsa.Network(file)
    network.lines["s_max_pu"] = 0.7
    network.lines.loc[["316", "527", "602"], "s_nom"] = 1715
    return network
