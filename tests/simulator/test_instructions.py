"""CUDA's operations give what NumPy and Python say that they should.

The same tests run on a real GPU where there is one, which holds the simulator to the hardware.
"""

from fractions import Fraction

import numpy as np

from tests import simulator

WORD = 2**32 - 1
LANES = np.arange(32)
_RANDOM = np.random.default_rng(0)
A, B = _RANDOM.integers(0, 2**32, (2, 32), np.uint32)
A[:6], B[:6] = [0, 1, WORD, 2**31, 7, 7], [5, WORD, WORD, 1, 31, 32]
X, Y = (_RANDOM.standard_normal((2, 32)) * 10.0 ** _RANDOM.integers(-2, 3, 32)).astype(np.float32)
X[:4] = 0.5, 1.5, -2.5, 3e9


def _each(function):
    return [function(a, b) & WORD for a, b in zip(A.tolist(), B.tolist(), strict=True)]


def _signed(a):
    return a - 2 * (a & 2**31)


def _downwards(exact):
    nearest = np.float32(float(exact))
    return (
        nearest if Fraction(float(nearest)) <= exact else np.nextafter(nearest, np.float32(-np.inf))
    )


def _by_eights(values, function):
    return np.repeat(function(np.reshape(values, (4, 8)), axis=1), 8)


def _walk(a):
    return sum(k * k if k % 3 else -k for k in range(a % 19))


# An expression in the lane k, the unsigned a and b, and the floats x and y; and its values.
EXACT = {
    "a * b + a / b - a % b": _each(lambda a, b: a * b + a // b - a % b),
    "__umulhi(a, b)": _each(lambda a, b: a * b >> 32),
    "(unsigned)__mulhi(a, b)": _each(lambda a, b: _signed(a) * _signed(b) >> 32),
    "(unsigned)__umul64hi(~0ull * a, ~0ull * b)": _each(
        lambda a, b: (-a % 2**64) * (-b % 2**64) >> 64
    ),
    "(unsigned)((int)a >> b % 32) ^ a << b % 32": _each(
        lambda a, b: _signed(a) >> b % 32 ^ a << b % 32
    ),
    "(unsigned)min((int)a, (int)b) + max(a, b)": _each(
        lambda a, b: min(_signed(a), _signed(b)) + max(a, b)
    ),
    "(unsigned)((signed char)a + (short)b)": _each(
        lambda a, b: (a + 128) % 256 + (b + 2**15) % 2**16 - 128 - 2**15
    ),
    "__popc(a) + 64 * __clz(a)": _each(lambda a, b: a.bit_count() + 64 * (32 - a.bit_length())),
    "__ffs(a)": _each(lambda a, b: (a & -a).bit_length()),
    "__brev(a)": _each(lambda a, b: int(f"{a:032b}"[::-1], 2)),
    "__funnelshift_r(a, b, k)": [(int(B[k]) << 32 | int(A[k])) >> k & WORD for k in range(32)],
    "__funnelshift_lc(a, b, 40)": A,
    "__byte_perm(a, b, 0x5410)": _each(lambda a, b: a & 0xFFFF | b << 16),
    'PTX("lop3.b32 %0, %1, %2, 255, 0xCA;")': _each(lambda a, b: a & b | ~a & 255),
    'PTX("bfe.s32 %0, %1, 4, 8;")': _each(lambda a, b: ((a >> 4) + 128) % 256 - 128),
    'PTX("bfi.b32 %0, %1, %2, 28, 8;")': _each(lambda a, b: b & 2**28 - 1 | a << 28),
    'PTX("{ .reg .b32 t; add.cc.u32 t, %1, %2; addc.u32 %0, 0, 0; }")': _each(
        lambda a, b: a + b >> 32
    ),
    'PTX("{ .reg .b32 t; sub.cc.u32 t, %1, %2; subc.u32 %0, 0, 0; }")': _each(
        lambda a, b: -(a < b)
    ),
    "__fadd_rn(x / y, __fmul_rn(x, y))": X / Y + X * Y,
    "sqrtf(fabsf(x))": np.sqrt(abs(X)),
    "__fmaf_rd(x, y, x)": [
        _downwards(Fraction(x) * (Fraction(y) + 1))
        for x, y in zip(X.tolist(), Y.tolist(), strict=True)
    ],
    "fminf(x, k % 2 ? y : __int_as_float(~0))": np.where(LANES % 2, np.minimum(X, Y), X),
    "(x < y) + 2 * !(x >= __int_as_float(~k))": (X < Y) + 2,
    "x * 1e-30f * 1e-20f * 1e30f": np.zeros(32),  # CuPy flushes what is subnormal
    "__float2int_rn(x)": np.rint(X.astype(float)).clip(max=2**31 - 1),
    "__float2uint_rz(x)": np.trunc(X).clip(min=0),
    "floorf(x) + 0.5 * ceil((double)y)": np.floor(X) + 0.5 * np.ceil(Y.astype(float)),
    "(float)a": A.astype(np.float32),
    "__shfl_sync(~0u, a, k + 3, 8)": A[LANES // 8 * 8 + (LANES + 3) % 8],
    "__shfl_up_sync(~0u, x, 2, 16)": X[np.where(LANES % 16 < 2, LANES, LANES - 2)],
    "__shfl_down_sync(~0u, (double)a, 5)": A[np.where(LANES > 26, LANES, LANES + 5)],
    "__ballot_sync(~0u, a & 1)": [sum((a & 1) << k for k, a in enumerate(A.tolist()))] * 32,
    "__any_sync(team, k == 9) + 2 * __all_sync(team, k != 9)": np.where(LANES // 8 == 1, 1, 2),
    "__match_any_sync(~0u, k % 2)": 0x55555555 << LANES % 2,
    "__syncthreads_count(x > 0)": [(X > 0).sum()] * 32,
    "greatest(team, a)": _by_eights(A, np.max),
    "in_teams(team, k)": np.repeat(3 * LANES[::8] + 1, 8) * (LANES // 8 + 1),
    "walk(a % 19) + (__ballot_sync(~0u, 1) & 1)": [_walk(a) + 1 for a in A.tolist()],
    "from_local(a, b)": _each(lambda a, b: a + b % 40 * b),
    "total(k)": [sum(range(32))] * 32,
}
CLOSE = {
    "__fdividef(x, y) + __frcp_rn(y)": (X + 1.0) / Y,
    "__log2f(fabsf(y)) + exp2f(k / 8.f)": np.log2(abs(Y)) + 2 ** (LANES / 8),
    "rsqrtf(fabsf(y))": abs(Y) ** -0.5,
}
IN_DOUBLES = {
    "log(a + 2.0) + exp(k / 7.0)": np.log(A + 2.0) + np.exp(LANES / 7),
    "sin((double)x) + 3": np.sin(X.astype(float)) + 3,  # a call, for the large one
    "pow(k + 1.0, 2.5)": (LANES + 1.0) ** 2.5,
}
CASES = EXACT | CLOSE | IN_DOUBLES

SOURCE = r"""
#define PTX(text) [&] { unsigned d; asm(text : "=r"(d) : "r"(a), "r"(b)); return d; }()
__device__ unsigned greatest(unsigned team, unsigned a) {
#if __CUDA_ARCH__ >= 800
    return __reduce_max_sync(team, a);
#else
    for (int apart = 4; apart; apart /= 2) a = max(a, __shfl_xor_sync(team, a, apart));
    return a;
#endif
}
__device__ int in_teams(unsigned team, int k) {  // each goes round a different number of times
    int sum = 0;
    for (int turn = 0; turn <= k / 8; ++turn) sum += __shfl_sync(team, 3 * k + 1, 0, 8);
    return sum;
}
__device__ __noinline__ double walk(int steps) {
    double sum = 0;
    for (int k = 0; k < steps; ++k) sum += k % 3 ? k * k : -k;
    return sum;
}
__device__ unsigned from_local(unsigned a, unsigned b) {
    unsigned table[40];
    for (int k = 0; k < 40; ++k) table[k] = a + k * b;
    return table[b % 40];
}
__device__ int total(int k) {
    __shared__ int sum;
    if (k == 0) sum = 0;
    __syncthreads();
    atomicAdd(&sum, k);
    __syncthreads();
    return sum;
}
extern "C" __global__ void cases(double* out, const uint2* whole, const float2* real) {
    unsigned k = threadIdx.x, a = whole[k].x, b = whole[k].y, team = 255u << k / 8 * 8;
    float x = real[k].x, y = real[k].y;
    CASES
}
extern "C" __global__ void meeting(unsigned* out, const uint2* whole) {
    for (int turn = 0; turn < 3; ++turn) {
        if (whole[threadIdx.x].x >> turn & 1) out[threadIdx.x] = walk(threadIdx.x);
        out[32 * (turn + 1) + threadIdx.x] = __activemask();
    }
}
""".replace("CASES", "\n".join(f"out[32 * {k} + k] = {case};" for k, case in enumerate(CASES)))


def _assert_all_right():
    import cupy

    out, kernel = cupy.empty((len(CASES), 32)), cupy.RawKernel(SOURCE, "cases")
    kernel((1,), (32,), (out, cupy.asarray(np.c_[A, B]), cupy.asarray(np.c_[X, Y])))
    for case, found in zip(CASES, out.get(), strict=True):
        error = 1e-5 if case in CLOSE else 1e-14 if case in IN_DOUBLES else 0
        np.testing.assert_allclose(found, CASES[case], error, error, err_msg=case)


def test_each_operation(device):
    _assert_all_right()


def test_each_operation_on_an_old_gpu_with_its_lanes_apart(simulated):
    with simulator.on_architecture(75), simulator.configured(apart=True):
        _assert_all_right()


def test_lanes_that_have_parted_meet_again_at_once(simulated):
    import cupy

    out = cupy.empty((4, 32), np.uint32)
    cupy.RawKernel(SOURCE, "meeting")((1,), (32,), (out, cupy.asarray(np.c_[A, B])))
    assert (out.get()[1:] == WORD).all()


def test_cupys_own_kernels(device):
    import cupy

    values = _RANDOM.standard_normal((70, 90)) * 10.0 ** _RANDOM.integers(-9, 4, 90)
    array = cupy.asarray(values)
    np.testing.assert_allclose(array.sum(axis=0).get(), values.sum(axis=0))
    np.testing.assert_array_equal(array.argmax(axis=1).get(), values.argmax(axis=1))
    np.testing.assert_array_equal(array[array > 1].get(), values[values > 1])
    halves = array.astype(np.float16).astype(np.float64)
    np.testing.assert_array_equal(halves.get(), values.astype(np.float16))
