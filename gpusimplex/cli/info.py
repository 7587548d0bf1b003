"""`gpusimplex info`"""

import platform
from contextlib import suppress
from typing import Any

import click

import gpusimplex as gs
from gpusimplex.cli import options, terminal
from gpusimplex.diagnostics.crosscheck import available_engines
from gpusimplex.formats.prose import counted
from gpusimplex.system.memory import free_memory, in_units
from gpusimplex.system.threads import usable_cores

_LIBRARIES = (
    *("numpy", "scipy", "numba", "llvmlite"),
    *("cupy", "cupy-cuda12x", "cupy-cuda13x", "dask", "zarr", "pulp", "cvxpy"),
)
_VECTOR_FEATURES = ("sse2", "sse4.2", "avx", "avx2", "fma", "avx512f", "neon", "sve", "sve2")


@click.command()
@options.as_json
def info(as_json: bool) -> None:
    """Show the versions, the CPU and the GPU, and why any back end is unavailable."""
    engines, reasons = available_engines()
    report: dict[str, Any] = {
        "status": "ok",
        "objective": None,
        **machine(has_gpu="cuda" in engines),
        "backends": {
            name: {"available": name in engines, "reason": reasons.get(name)}
            for name in (*engines, *reasons)
        },
    }
    if as_json:
        terminal.say_json(report)
    else:
        terminal.say(*terminal.facts(_facts(report)))


def machine(*, has_gpu: bool) -> dict[str, Any]:
    return {
        "versions": _versions(),
        "platform": platform.platform(),
        "cpu": _cpu(),
        "gpu": _gpu() if has_gpu else None,
    }


def _versions() -> dict[str, str]:
    from importlib import metadata  # which is slow enough to hold up every other command

    versions = {"gpusimplex": gs.__version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _cpu() -> dict[str, Any]:
    try:
        from llvmlite import binding

        name = binding.get_host_cpu_name()
        features = sorted(key for key, has in binding.get_host_cpu_features().items() if has)
    except (ImportError, OSError, RuntimeError):  # LLVM is missing, or does not know this CPU
        name, features = platform.machine(), []
    return {
        "name": name,
        "features": features,
        "usable_cores": usable_cores(),
        "free_memory": free_memory(),
    }


def _gpu() -> dict[str, Any]:
    from gpusimplex.backends.cuda import cupy_device

    device = cupy_device.open_device()
    return {**device.limits._asdict(), "free_memory": device.free_memory()}


def _facts(report: dict[str, Any]) -> dict[str, str]:
    versions, cpu, gpu = dict(report["versions"]), report["cpu"], report["gpu"]
    vectors = [feature for feature in _VECTOR_FEATURES if feature in cpu["features"]]
    facts = {
        "gpusimplex": versions.pop("gpusimplex"),
        "Python": f"{versions.pop('python')} on {report['platform']}",
        "Libraries": ", ".join(f"{name} {version}" for name, version in versions.items()),
        "CPU": f"{cpu['name']}, {counted(cpu['usable_cores'], 'usable core')}, "
        f"{in_units(cpu['free_memory'])} free",
        "CPU features": " ".join(vectors) or "unknown",
        "GPU": "none usable",
    }
    if gpu:
        facts["GPU"] = f"{gpu['name']}, {in_units(gpu['free_memory'])} free"
        facts["GPU limits"] = (
            f"sm_{gpu['architecture']}, {gpu['multiprocessors']} multiprocessors, "
            f"{gpu['shared_per_block']:,} bytes of shared memory per block"
        )
    backends = report["backends"].items()
    return facts | {f"Back end {name}": state["reason"] or "available" for name, state in backends}
