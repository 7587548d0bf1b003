// What the threads of one block do together. A block is a whole number of warps.
#pragma once
#include "constants.cuh"  // generated from gpusimplex.core.tolerances and .status

#define INLINE __device__ __forceinline__
#define INF __longlong_as_double(0x7ff0000000000000LL)
#define NOT_A_NUMBER __longlong_as_double(0x7ff8000000000000LL)

// Entry k of every vector belongs to thread k % blockDim.x, which needs no barrier to use it.
// These loops rarely go round more than once, so unrolling would only cost registers.
#define FOR_OWN(k, count) _Pragma("unroll 1") for (int k = threadIdx.x; k < (count); k += blockDim.x)

constexpr long long TAG = (1 << 24) - 1;  // the bits of a score that hold its position

// Every kernel's shared memory is dynamic, and starts with the reductions' scratch.
extern __shared__ double shared_memory[];

// Every lane of the warp must call, and each group of `lanes`, a power of two, gets its result.
template <class Combine>
INLINE double across_warp(double value, Combine combine, int lanes = WARP) {
    for (int distance = lanes / 2; distance > 0; distance /= 2)
        value = combine(value, __shfl_xor_sync(0xffffffffu, value, distance));
    return value;
}

// Reductions in a fixed order, so that they give the same bits every time. Every thread must call,
// and every thread gets the result. Each is also a barrier for the block's earlier writes.
struct Block {
    int turn = 0;  // alternate halves of the scratch, so that one barrier is enough

    template <class Combine>
    INLINE double reduce(double value, Combine combine) {
        value = across_warp(value, combine);
        turn ^= 1;
        double* scratch = shared_memory + turn * (REDUCTION_SCRATCH / 2);
        if (threadIdx.x % WARP == 0) scratch[threadIdx.x / WARP] = value;
        __syncthreads();  // every warp's result is written
        value = scratch[0];
#pragma unroll 1
        for (int warp = 1; warp < blockDim.x / WARP; ++warp) value = combine(value, scratch[warp]);
        return value;
    }

    INLINE double sum(double value) {
        return reduce(value, [](double a, double b) { return a + b; });
    }
    INLINE double largest(double value) {
        return reduce(value, [](double a, double b) { return fmax(a, b); });
    }
    INLINE double smallest(double value) {
        return reduce(value, [](double a, double b) { return fmin(a, b); });
    }
    INLINE bool all(bool holds) { return smallest(holds) > 0; }

    // The position of the greatest `tagged` score, or -1 if every thread passes a plain zero.
    INLINE int best(double score) {
        return (int)(__double_as_longlong(largest(score)) & TAG) - 1;
    }
};

// A score with a position in its low bits, so that a plain maximum is an argmax.
INLINE double tagged(double score, int position) {
    return __longlong_as_double((__double_as_longlong(fmin(score, 1e300)) & ~TAG) | (position + 1));
}
