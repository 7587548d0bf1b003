"""Made-up energy systems, written as LPs by PyPSA and by oemof. Each minimises its cost."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

import gpusimplex as gs

_YEAR = 8760  # hours
_CO2 = {"gas": 0.2, "coal": 0.34, "wind": 0, "solar": 0, "AC": 0}  # tonnes in a MWh of fuel


def from_pypsa(network: Any) -> gs.Problem:
    return gs.from_model(network.optimize.create_model(include_objective_constant=False))


class _Weather:
    """Hourly series, as shares of a capacity or of a mean load."""

    def __init__(self, rng: np.random.Generator, hours: int) -> None:
        self._rng, self._hour = rng, np.arange(hours) % 24

    def noise(self) -> NDArray[np.float64]:
        """It changes over about a day."""
        return lfilter([0.3], [1, -0.95], self._rng.normal(size=len(self._hour)))

    def sun(self) -> NDArray[np.float64]:
        height = np.clip(np.sin((self._hour - 6) / 12 * np.pi), 0, 1)
        return (height * np.clip(0.7 + 0.2 * self.noise(), 0.05, 1)).round(4)

    def wind(self, spread: float, mean: Any = 0.35) -> NDArray[np.float64]:
        return np.clip(mean + spread * self.noise(), 0, 1).round(4)

    def load(self) -> NDArray[np.float64]:
        return (1 + 0.2 * np.sin((self._hour - 9) / 12 * np.pi) + 0.04 * self.noise()).round(4)


@dataclass
class PypsaSystem:
    """Regions on a ring with some chords, each with sun, wind, gas and perhaps coal and storage."""

    seed: int
    hours: int
    regions: int
    expands: bool = False  # whether the capacities are variables
    ramps: bool = False
    co2: float = 0  # the most tonnes for each MWh of load, if it is limited
    sectors: bool = False  # hydrogen and heat as well, and links in place of AC lines

    def lp(self) -> gs.Problem:
        import pandas as pd
        import pypsa

        self._rng = np.random.default_rng(self.seed)
        self._network = pypsa.Network(snapshots=pd.date_range("2030", periods=self.hours, freq="h"))
        self._network.add("Carrier", list(_CO2), co2_emissions=list(_CO2.values()))
        weather, regions, total = _Weather(self._rng, self.hours), range(self.regions), 0.0
        fronts = 0.35 + 0.2 * weather.noise()
        suns = [weather.sun() for _ in regions]
        winds = [weather.wind(0.15, fronts) for _ in regions]
        loads = [weather.load() for _ in regions]
        for i in regions:
            mean = self._rng.uniform(300, 1500)
            self._add_region(i, mean, suns[i], winds[i], loads[i])
            if self.sectors:
                self._add_sectors(f"b{i}", suns[i], 0.6 * mean * loads[i][::-1])
            total += mean * self.hours
        self._add_grid()
        if self.co2:
            cap = {"carrier_attribute": "co2_emissions", "constant": round(self.co2 * total)}
            self._network.add("GlobalConstraint", "co2", type="primary_energy", sense="<=", **cap)
        return from_pypsa(self._network)

    def _capital(self, yearly: float, expands: bool = True, of: str = "p") -> dict[str, Any]:
        cost = round(yearly * self.hours / _YEAR, 2)
        return {f"{of}_nom_extendable": self.expands and expands, "capital_cost": cost}

    def _add_region(self, i: int, mean: float, sun: Any, wind: Any, load: Any) -> None:
        add, uniform, bus = self._network.add, self._rng.uniform, f"b{i}"

        def plant(carrier: str, size: float, yearly: float, **more: Any) -> None:
            more |= self._capital(yearly * uniform(0.9, 1.1), expands=carrier != "coal")
            p_nom = 0 if more["p_nom_extendable"] else round(size * mean)
            add("Generator", f"{bus} {carrier}", bus=bus, carrier=carrier, p_nom=p_nom, **more)

        def thermal(cheapest: int, dearest: int, up: float, down: float) -> dict[str, float]:
            ramps = {"ramp_limit_up": up, "ramp_limit_down": down} if self.ramps else {}
            return ramps | {"marginal_cost": round(uniform(cheapest, dearest), 1)}

        add("Bus", bus, v_nom=380)
        add("Load", bus, bus=bus, p_set=(mean * load).round(2))
        plant("solar", uniform(0.3, 1.2), 45_000, p_max_pu=sun, marginal_cost=0.01)
        plant("wind", uniform(0.3, 2), 110_000, p_max_pu=wind, marginal_cost=0.015)
        plant("gas", 1.1, 50_000, efficiency=0.45, **thermal(60, 95, 0.5, 0.5))
        if i % 2 == 0:
            plant("coal", 0.9, 0, efficiency=0.38, **thermal(25, 40, 0.1, 0.15))
        add("Generator", f"{bus} shedding", bus=bus, p_nom=1e4, marginal_cost=3000)
        if i % 2 == 0 or self.expands:
            battery = {"efficiency_store": 0.95, "efficiency_dispatch": 0.95, "max_hours": 4}
            battery |= {"standing_loss": 0.001, "cyclic_state_of_charge": True}
            battery |= {"p_nom": 0 if self.expands else round(0.2 * mean), **self._capital(70_000)}
            add("StorageUnit", f"{bus} battery", bus=bus, **battery)

    def _add_sectors(self, bus: str, sun: Any, demand: Any) -> None:
        add, hydrogen, heat = self._network.add, f"{bus} H2", f"{bus} heat"

        def link(start: str, end: str, efficiency: Any, yearly: float) -> None:
            more = {"efficiency": efficiency, **self._capital(yearly)}
            add("Link", f"{start} to {end}", bus0=start, bus1=end, **more)

        add("Bus", [hydrogen, heat], carrier=["H2", "heat"])
        add("Store", hydrogen, bus=hydrogen, e_cyclic=True, **self._capital(150, of="e"))
        link(bus, hydrogen, 0.7, 40_000)
        link(hydrogen, bus, 0.5, 35_000)
        add("Load", heat, bus=heat, p_set=demand.round(2))
        link(bus, heat, (2.8 + 0.5 * sun).round(3), 150_000)
        boiler = {"carrier": "gas", "efficiency": 0.9, "marginal_cost": 35, **self._capital(8000)}
        add("Generator", f"{heat} boiler", bus=heat, **boiler)

    def _add_grid(self) -> None:
        add, uniform, count = self._network.add, self._rng.uniform, self.regions
        ring = [(i, (i + 1) % count) for i in range(count)]
        chords = [self._rng.choice(count, 2, replace=False) for _ in range(count // 3)]
        for k, (i, j) in enumerate(ring + chords):
            ends = {"bus0": f"b{i}", "bus1": f"b{j}"}
            if self.sectors or k % 5 == 4:
                add("Link", f"dc{k}", p_min_pu=-1, p_nom=400, **ends, **self._capital(20_000))
            else:
                line = {"x": round(uniform(10, 60), 1), "r": 1, "s_nom": round(uniform(200, 700))}
                add("Line", f"l{k}", s_nom_min=200, **ends, **line, **self._capital(12_000, of="s"))


def oemof_investment(seed: int, hours: int) -> gs.Problem:
    """What one town should build for its power and its heat."""
    import pandas as pd
    from oemof import solph
    from oemof.solph import Flow, Investment
    from oemof.solph.components import Converter, GenericStorage, Sink, Source

    def built(yearly: float, **more: Any) -> Any:
        return Flow(nominal_capacity=investment(yearly), **more)

    def investment(yearly: float) -> Any:
        return Investment(ep_costs=round(yearly * hours / _YEAR, 2))

    def converter(name: str, source: Any, outputs: dict[Any, tuple[Any, float]]) -> Any:
        flows, factors = ({bus: pair[k] for bus, pair in outputs.items()} for k in (0, 1))
        return Converter(name, inputs={source: Flow()}, outputs=flows, conversion_factors=factors)

    def storage(name: str, bus: Any, yearly: float) -> Any:
        return GenericStorage(
            name,
            inputs={bus: built(0)},
            outputs={bus: built(0)},
            nominal_capacity=investment(yearly),
            loss_rate=0.002,
            invest_relation_input_capacity=0.25,
            invest_relation_output_capacity=0.25,
            inflow_conversion_factor=0.95,
            outflow_conversion_factor=0.95,
        )

    weather = _Weather(np.random.default_rng(seed), hours)
    wind, sun, load = weather.wind(0.25), weather.sun(), weather.load()
    cold = np.clip(1 + 0.2 * weather.noise(), 0.1, 2).round(4)
    times = pd.date_range("2030", periods=hours + 1, freq="h")
    system = solph.EnergySystem(timeindex=times, infer_last_interval=False)
    power, gas, heat = buses = [solph.Bus(name) for name in ("el", "gas", "heat")]
    ramped = Flow(nominal_capacity=300, positive_gradient_limit=0.2, negative_gradient_limit=0.2)
    system.add(
        *buses,
        Source("gas_in", outputs={gas: Flow(variable_costs=35)}),
        Source("wind", outputs={power: built(110_000, maximum=wind)}),
        Source("pv", outputs={power: built(45_000, fix=sun)}),
        Sink("excess", inputs={power: Flow()}),
        Sink("load", inputs={power: Flow(fix=load, nominal_capacity=800)}),
        Sink("warm", inputs={heat: Flow(fix=cold, nominal_capacity=500)}),
        converter("chp", gas, {power: (ramped, 0.35), heat: (Flow(), 0.5)}),
        converter("pp", gas, {power: (built(50_000, variable_costs=3), 0.5)}),
        converter("pump", power, {heat: (built(60_000), 3)}),
        converter("boiler", gas, {heat: (built(8000), 0.9)}),
        storage("battery", power, 12_000),
        storage("tank", heat, 1000),
    )
    return gs.from_model(solph.Model(system))
