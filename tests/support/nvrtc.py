"""NVRTC through CuPy's binding, which needs no device."""

from gpusimplex.backends.cuda.source import NVRTC_OPTIONS, assemble

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)


def compile_log(file, architecture, **fixed):
    """What the compiler says, with ptxas's counts of registers and spills."""
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(assemble(file, **fixed), file, [], [])
    options = [*NVRTC_OPTIONS, "-ftz=true", f"-arch=sm_{architecture}", "--ptxas-options=-v"]
    try:
        nvrtc.compileProgram(program, options)
        return nvrtc.getProgramLog(program)
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    finally:
        nvrtc.destroyProgram(program)
