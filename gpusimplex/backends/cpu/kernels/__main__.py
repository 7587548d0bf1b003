"""Compiles the `ENTRIES` of one package, and writes their machine code to standard output.

The first line gives each entry's parameters, as JSON, and an object file follows. Numba runs with
its optimiser off, because it would repeat that work for each level of inlining.
"""

import gc
import importlib
import json
import re
import sys
from typing import Any, get_type_hints

import llvmlite.binding as llvm
import numba
from numba import types

from gpusimplex.backends.cpu.kernels.inlining import LIBRARIES, OPTIONS
from gpusimplex.backends.cpu.kernels.records import numba_type
from gpusimplex.backends.cpu.machine_code import target_machine

_FROM_THE_C_LIBRARY = {"memcpy", "memmove", "memset"}
# In LLVM's text, an internal function's definition up to the place of its attributes.
_DEFINITION = re.compile(r'^define internal [^@]*@"?([^"(]+).*\)( \w*unnamed_addr)?', re.MULTILINE)


def build(package: str) -> bytes:
    module, parameters = None, {}
    for entry in importlib.import_module(f"{__package__}.{package}.entries").ENTRIES:
        *hints, _ = get_type_hints(entry, include_extras=True).values()
        kinds = [numba_type(hint) for hint in hints]
        function = numba.cfunc(types.int64(*kinds), **OPTIONS)(entry)
        part = llvm.parse_assembly(function.inspect_llvm())
        part.get_function(function.native_name).name = entry.__name__
        parameters[entry.__name__] = [str(kind) for kind in kinds]
        if module is None:
            module = part
        else:
            module.link_in(part)
    assert module is not None
    for library in LIBRARIES:
        module.link_in(llvm.parse_assembly(library.get_llvm_str()))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in parameters:
            value.linkage = "internal"
    module = _without_automatic_inlining(module)

    machine = target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    # Sparse loops and those of small LPs are short, and the dense ones are vectorised by hand.
    tuning.loop_unrolling = not package.startswith(("factored", "float32"))
    tuning.loop_vectorization = package != "factored"
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    # Only now is it plain that nothing raises, so that Numba's handling of exceptions can go.
    tidy = llvm.create_new_module_pass_manager()
    tidy.add_ipsccp_pass()
    tidy.add_simplify_cfg_pass()
    tidy.add_strip_dead_prototype_pass()
    tidy.run(module, builder)
    needed = {value.name for value in module.functions if value.is_declaration}
    missing = {name for name in needed - _FROM_THE_C_LIBRARY if not name.startswith("llvm.")}
    assert not missing, f"a kernel may not raise or allocate, but these are called: {missing}"
    return json.dumps(parameters).encode() + b"\n" + bytes(machine.emit_object(module))


def _without_automatic_inlining(module: Any) -> Any:
    """Marks `noinline` on each `compiled` function, and `alwaysinline` on Numba's own. This edits
    the text, because up to llvmlite 0.47 `add_function_attribute` marks the return value."""
    inlined = {f.name for f in module.functions if b"alwaysinline" in b" ".join(f.attributes)}

    def marked(definition: re.Match[str]) -> str:
        how = "alwaysinline" if definition[1].startswith("_ZN5numba") else "noinline"
        return definition[0] if definition[1] in inlined else f"{definition[0]} {how}"

    return llvm.parse_assembly(_DEFINITION.sub(marked, str(module)))


if __name__ == "__main__":
    gc.disable()  # this process is short-lived, and collecting would take a fifth of its time
    sys.stdout.buffer.write(build(sys.argv[1]))
