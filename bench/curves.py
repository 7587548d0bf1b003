"""The curves in a run of bench.scaling, and their plots."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from gpusimplex.diagnostics.figures import PLACES, duration
from gpusimplex.diagnostics.results import Measurement, Run, hardware, measurements

ONE_THREAD, ORACLE = "CPU, 1 thread", "NumPy oracle"
# Each has a colour and a marker.
PEERS = {
    "GLPK primal": ("#e69f00", "^"),
    "GLPK dual": ("#e69f00", "v"),
    "HiGHS primal": ("#d55e00", "^"),
    "HiGHS dual": ("#d55e00", "v"),
    "SciPy linprog": ("#8c564b", "s"),
}
_PARTS = "#0072b2", "#e69f00", "#66c9a8", "#009e73", "#bbbbbb"
_SHORT = {10**4: "10⁴", 10**5: "10⁵", 10**6: "10⁶"}
_TIME = "Time for one LP (lower is better)"

Line = dict[int, Measurement]


def solver(each: Measurement) -> str:
    if each.backend == "cpu":
        return f"CPU, {each.threads} thread{'s' * (each.threads > 1)}"
    if each.backend == "cuda":
        return PLACES[each.backend, each.input][0]
    return ORACLE if each.backend == "numpy" else each.backend


def by_solver(run: Run, series: str) -> dict[str, Line]:
    """For the series "size" or "count"."""
    lines: dict[str, Line] = {ONE_THREAD: {}}
    for each in measurements(run, series):
        lines.setdefault(solver(each), {})[each.rows if series == "size" else each.lps] = each
    return lines


def by_threads(run: Run) -> dict[str, Line]:
    """The CPU's, by workload."""
    lines: dict[str, Line] = {}
    for each in sorted(measurements(run, "threads"), key=lambda each: (each.rows, each.threads)):
        if each.backend == "cpu":
            name = f"{'One LP' if each.lps == 1 else 'A batch'} of {each.rows} × {each.columns}"
            lines.setdefault(name, {})[each.threads] = each
    return lines


def peers(lines: dict[str, Line]) -> Line:
    """The fastest at each point."""
    points = [point for name in PEERS for point in lines.get(name, {}).items()]
    return dict(sorted(points, key=lambda point: -point[1].per_lp))


def plot_size(run: Run, path: Path) -> None:
    _against(run, "size", "Rows and columns", f"Random {run['family']} LPs", path)


def plot_count(run: Run, path: Path) -> None:
    title = f"Random {measurements(run, 'count')[0].workload} LPs"
    _against(run, "count", "LPs in the call", title, path)


def _against(run: Run, series: str, label: str, title: str, path: Path) -> None:
    figure, (times, gains) = _figure(run, title, 3, 2)
    lines = by_solver(run, series)
    fastest = peers(lines)
    if series == "count":  # a peer's time for each LP stays what it was in its largest batch
        fastest = dict.fromkeys(lines[ONE_THREAD], fastest[max(fastest)]) | fastest
    for name, line in lines.items():
        style = _style(next(iter(line.values())))
        times.plot(list(line), [each.per_lp for each in line.values()], label=name, **style)
        if name not in (*PEERS, ORACLE):
            shared = [x for x in line if x in fastest]
            gains.plot(shared, [fastest[x].per_lp / line[x].per_lp for x in shared], **style)
    gains.axhline(1, color=PEERS["GLPK primal"][0], linestyle="--", linewidth=1)
    _logarithmic(times, lines[ONE_THREAD], label, _TIME, _seconds)
    _logarithmic(gains, fastest, label, "Speed, over the fastest peer's", "{:g}×".format)
    _save(figure, path, *times.get_legend_handles_labels())


def plot_threads(run: Run, path: Path) -> None:
    """The solvers that do not use the threads are level lines."""
    found, lines = measurements(run, "threads"), by_threads(run)
    figure, (times, gains) = _figure(run, f"Random {run['family']} LPs", 1, 1)
    own = next(line for line in lines.values() if line[1].workload == found[0].workload)
    times.plot(list(own), [each.per_lp for each in own.values()], label="CPU", **_style(found[0]))
    for each in found:
        if each.backend != "cpu" and each.workload == found[0].workload:
            level = [each.per_lp] * len(own)
            times.plot(list(own), level, label=solver(each), **_style(each))
    times.set_title(f"A batch of {found[0].rows} × {found[0].columns}", size=10)
    _logarithmic(times, own, "Threads", _TIME, _seconds)
    gains.plot(list(own), list(own), color="#999999", linestyle=":", label="Perfect")
    for name, line in lines.items():
        gains.plot(
            list(line), [line[1].per_lp / it.per_lp for it in line.values()], "o-", label=name
        )
    gains.set(xlabel="Threads", ylabel="Speed, over one thread's", xticks=list(own))
    gains.set_title("The CPU back end", size=10)
    gains.grid(alpha=0.3)
    gains.legend(frameon=False, fontsize=9)
    _save(figure, path, *times.get_legend_handles_labels())


def plot_shares(run: Run, path: Path) -> None:
    found = measurements(run, "shares")
    figure, (axes,) = _figure(run, f"One random {run['family']} LP", 1)
    figure.set_figheight(1.4 + 0.5 * len(found))
    names = [f"{it.rows} × {it.columns}\n{solver(it)}: {duration(it.seconds)}" for it in found]
    left = [0.0] * len(found)
    for part, colour in zip(found[0].parts, _PARTS, strict=True):
        shares = [each.parts[part] / each.seconds for each in found]
        bars = axes.barh(names, shares, left=left, color=colour, label=part)
        texts = [f"{share:.0%}" * (share >= 0.03) for share in shares]
        axes.bar_label(bars, texts, label_type="center", size=9)
        left = [sum(pair) for pair in zip(left, shares, strict=True)]
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.invert_yaxis()
    _save(figure, path, *axes.get_legend_handles_labels())


PLOTS = {"size": plot_size, "count": plot_count, "threads": plot_threads, "shares": plot_shares}


def _style(each: Measurement) -> dict[str, Any]:
    """Our back ends are solid lines, and the solvers that they are compared with dashed."""
    if each.backend in ("cpu", "cuda"):
        colour = PLACES[each.backend, each.input][1]
        colour = {"cpu": "#777777" if each.threads == 1 else "#000000"}.get(each.backend, colour)
        return {"color": colour, "marker": "o", "markersize": 4, "linewidth": 2}
    colour, marker = PEERS.get(each.backend, ("#9467bd", "x"))
    return {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1, "linestyle": "--"}


def _figure(run: Run, title: str, *widths: int) -> tuple[Figure, Any]:
    figure = Figure((10, 4.8), layout="constrained")
    figure.suptitle(f"{title}, on {hardware(run)}", size=11, parse_math=False)
    return figure, figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]


def _logarithmic(axes: Any, ticks: Iterable[int], across: str, up: str, written: Any) -> None:
    axes.set(xscale="log", yscale="log", xlabel=across, ylabel=up)
    axes.set_xticks(sorted(ticks), [_SHORT.get(x, f"{x:,}") for x in sorted(ticks)], size=9)
    axes.yaxis.set_major_locator(LogLocator(numticks=15))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: written(value)))
    axes.yaxis.set_minor_formatter("")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(alpha=0.3)


def _seconds(value: float) -> str:
    number, unit = duration(value).split()
    return f"{float(number.replace(',', '')):g} {unit}"


def _save(figure: Figure, path: Path, handles: list[Any], labels: list[str]) -> None:
    columns = len(labels) if len(labels) <= 6 else -(-len(labels) // 2)
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )
    figure.savefig(path, dpi=110)
