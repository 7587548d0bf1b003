// What the threads that share one LP do together.
//
// They are a *team*. With TEAM = 0 it is the whole block, a whole number of warps, and works in
// doubles. Any other TEAM is its size, a power of two, and it pivots in float32: a warp may then
// hold several teams, which go their own ways.
#pragma once
#include "constants.cuh"  // generated from gpusimplex.core.tolerances and .status

#define INLINE __device__ __forceinline__
#define INF __longlong_as_double(0x7ff0000000000000LL)
#define NOT_A_NUMBER __longlong_as_double(0x7ff8000000000000LL)

// Entry k of every vector belongs to the team's thread k % team_size(), which needs no barrier to
// use it. These loops rarely go round more than once, so unrolling would only cost registers.
#define FOR_OWN(k, count) _Pragma("unroll 1") for (int k = team_rank(); k < (count); k += team_size())
#define UNROLLED(k, count) _Pragma("unroll") for (int k = 0; k < (count); ++k)

#if TEAM
using Real = float;
// The same for a side of the tableau, whose size is known when compiling. No loop is left, and a
// thread's places are neighbours, to be loaded at once. So they may not be those of FOR_OWN.
#define FOR_PLACES(k, count)                                                                       \
    _Pragma("unroll") for (int nth = 0, each = ((count) + TEAM - 1) / TEAM; nth < each; ++nth) \
        if (int k = team_rank() * each + nth; (count) % TEAM == 0 || k < (count))
#else
using Real = double;
#define FOR_PLACES FOR_OWN
#endif

[[maybe_unused]] constexpr Real ZERO = 0, ONE = 1;
#define ENDLESS ((Real)INF)

// Every kernel's shared memory is dynamic, and starts with the reductions' scratch.
extern __shared__ __align__(16) double shared_memory[];

constexpr bool WITHIN_WARP = TEAM > 0 && TEAM <= WARP;
constexpr int LANES = WITHIN_WARP ? TEAM : WARP;  // of one team in one warp

INLINE int team_size() { return TEAM ? TEAM : blockDim.x; }
INLINE int team_rank() { return TEAM ? threadIdx.x & (TEAM - 1) : threadIdx.x; }
INLINE unsigned team_lanes() { return ~0u >> (WARP - LANES) << (threadIdx.x & (WARP - LANES)); }

// Every thread of the team must call, and then sees what the others have written.
INLINE void barrier() {
    if constexpr (!WITHIN_WARP) __syncthreads();
    else if constexpr (TEAM > 1) __syncwarp(team_lanes());
}

INLINE void warp_barrier() {
    if constexpr (WITHIN_WARP) barrier();
}

// All the team's lanes must call, and each group of `lanes`, a power of two, gets its result.
template <class Value, class Combine>
INLINE Value across_warp(Value value, Combine combine, int lanes = LANES) {
    for (int distance = lanes / 2; distance > 0; distance /= 2)
        value = combine(value, __shfl_xor_sync(team_lanes(), value, distance));
    return value;
}

// A score with a position in its low bits, so that a plain maximum is an argmax. A double gives its
// low word, which holds any position. A float gives enough for the longest side in registers.
constexpr int TAG = (1 << 11) - 1;
INLINE double tagged(double score, int position) {
    return __hiloint2double(__double2hiint(fmin(score, 1e300)), position + 1);
}
INLINE unsigned tagged(float score, int position) { return (__float_as_uint(score) & ~TAG) | (position + 1); }
using Score = decltype(tagged(ZERO, 0));

// Likewise for an argmin of whole numbers below 2^30, which are compared exactly.
INLINE double tagged_least(int number, int position) { return __hiloint2double((1 << 30) - number, position + 1); }

using Bits = unsigned long long;
INLINE Bits bits_of(double value) { return __double_as_longlong(value); }

// Reductions in a fixed order, so that they give the same bits every time. Every thread must call,
// and every thread gets the result. Among several warps each is also a barrier. Within one warp it
// is not, so code that such a team may run calls `warp_barrier` where it relies on that.
struct Team {
    int turn = 0;  // alternate halves of the scratch, so that one barrier is enough

    // Each warp's value, in order.
    template <class Value>
    INLINE Value* gathered(Value value) {
        turn ^= 1;
        Value* scratch = (Value*)(shared_memory + turn * (REDUCTION_SCRATCH / 2));
        if (threadIdx.x % WARP == 0) scratch[threadIdx.x / WARP] = value;
        barrier();  // every warp's result is written
        return scratch;
    }

    template <class Value, class Combine>
    INLINE Value across_warps(Value value, Combine combine) {
        if constexpr (!WITHIN_WARP) {
            Value* scratch = gathered(value);
            value = scratch[0];
            constexpr int unrolled = TEAM ? WARP : 1;
#pragma unroll unrolled
            for (int warp = 1; warp < team_size() / WARP; ++warp) value = combine(value, scratch[warp]);
        }
        return value;
    }

    template <class Value, class Combine>
    INLINE Value reduce(Value value, Combine combine) {
        return across_warps(across_warp(value, combine), combine);
    }

    INLINE double sum(double value) {
        return reduce(value, [](double a, double b) { return a + b; });
    }
    INLINE double largest(double value) {
        return reduce(value, [](double a, double b) { return fmax(a, b); });
    }

    INLINE unsigned largest(unsigned value) {
        auto larger = [](unsigned a, unsigned b) { return max(a, b); };
#if __CUDA_ARCH__ >= 800
        if constexpr (LANES == WARP) return across_warps(__reduce_max_sync(~0u, value), larger);
#endif
        return reduce(value, larger);
    }
    INLINE bool all(bool holds) { return !largest((unsigned)!holds); }

    // Two warp-wide instructions do for a block's pivot rules what would take ten shuffles.
    INLINE Bits largest(Bits value) {
#if __CUDA_ARCH__ >= 800
        if constexpr (!WITHIN_WARP) {
            auto in_warp = [](Bits own) {
                unsigned high = __reduce_max_sync(~0u, (unsigned)(own >> 32));
                return (Bits)high << 32 | __reduce_max_sync(~0u, own >> 32 == high ? (unsigned)own : 0);
            };
            Bits* results = gathered(in_warp(value));
            return in_warp(threadIdx.x % WARP < team_size() / WARP ? results[threadIdx.x % WARP] : 0);
        }
#endif
        return reduce(value, [](Bits a, Bits b) { return max(a, b); });
    }

    // These take no negative number, so that a number's bits compare as it does.
    INLINE double smallest(double value) { return __longlong_as_double(~largest(~bits_of(value))); }
    INLINE float largest(float value) { return __uint_as_float(largest(__float_as_uint(value))); }
    INLINE float smallest(float value) {
        if constexpr (LANES < WARP) return reduce(value, [](float a, float b) { return fmin(a, b); });
        else return __uint_as_float(~largest(~__float_as_uint(value)));
    }

    // The position of the greatest `tagged` score, or -1 if every thread passes a plain zero.
    INLINE int best(double score) { return (int)largest(bits_of(score)) - 1; }
    INLINE int best(unsigned score) { return (int)(largest(score) & TAG) - 1; }
};
using Block = Team;  // in the kernels whose team is always a block

// A float32 result is only a guess, so the hardware's quick reciprocal will do.
INLINE double quotient(double a, double b) { return a / b; }
INLINE float quotient(float a, float b) { return __fdividef(a, b); }
