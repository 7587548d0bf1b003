// The counter draw of gpusimplex.generate.counter, to the bit. Each operation in float32 is rounded by
// itself, through an intrinsic that is never fused, and all arithmetic in doubles is exact.
#include "block.cuh"
#include "counter.cuh"  // generated from that module

// `count` LPs of a family, from number `first` on, and the arrays that they go into.
struct Drawn {
    int family;
    int m;
    int n;
    int count;
    long long seed;
    long long first;
    double* c;
    double* A;
    double* b;
};

struct Words {
    unsigned word[4];
};

// Words 4 * block and on, of one of LP k's streams.
INLINE Words philox(const Drawn& drawn, long long k, unsigned stream, unsigned block) {
    constexpr unsigned long long multipliers[] = {MULTIPLIERS};
    constexpr unsigned steps[] = {KEY_STEPS};
    unsigned long long number = drawn.first + k, seed = drawn.seed;
    unsigned a = block, b = stream, c = number, d = number >> 32;
#pragma unroll
    for (unsigned round = 0; round < ROUNDS; ++round) {
        unsigned long long p = a * multipliers[0], q = c * multipliers[1];
        a = q >> 32 ^ b ^ (seed + round * steps[0]), b = q;
        c = p >> 32 ^ d ^ ((seed >> 32) + round * steps[1]), d = p;
    }
    return {{a, b, c, d}};
}

// The word of column `place`, or of row `place - n`.
INLINE unsigned vector_word(const Drawn& drawn, long long k, int place) {
    Words words = philox(drawn, k, VECTORS, place / 4);
    return place & 2 ? (place & 1 ? words.word[3] : words.word[2]) : place & 1 ? words.word[1] : words.word[0];
}

INLINE double uniform(unsigned word) { return (word >> 8) * 0x1p-24; }
INLINE double one_of_seven(unsigned word) { return (word >> 8) * 7 >> 24; }
INLINE double within_one(unsigned half) { return (2 * half + 1) * 0x1p-17; }

template <class... Rest>
INLINE float horner(float x, float value, Rest... rest) {
    ((value = __fadd_rn(__fmul_rn(value, x), (float)rest)), ...);
    return value;
}

// Box and Muller's pair of normal numbers: the one with the sine if `second`.
INLINE double normal(unsigned radial, unsigned angular, bool second) {
    int bits = __float_as_int((float)((radial >> 8) + 1)) - ROOT_OF_HALF;
    float f = __fadd_rn(__int_as_float((bits & 0x7fffff) + ROOT_OF_HALF), -1.0f);
    float square = __fadd_rn(__fmul_rn((bits >> 23) - 24, LOG_OF_TWO), __fmul_rn(f, horner(f, LOG)));
    float radius = __fmul_rn(__fsqrt_rn(square), angular & 1 ? -GRID : GRID);
    float t = __fmul_rn((int)angular >> 8, 0x1p-23f), tt = __fmul_rn(t, t);
    float along = second ? __fmul_rn(t, horner(tt, SINE)) : horner(tt, COSINE);
    return __float2int_rn(__fmul_rn(radius, along)) * (1.0 / GRID);
}

// A thread draws four entries of one A.
extern "C" __global__ void draw_matrices(Drawn drawn) {
    long long entries = (long long)drawn.m * drawn.n, blocks = (entries + 3) / 4;
    long long task = (long long)blockIdx.x * blockDim.x + threadIdx.x, k = task / blocks, block = task % blocks;
    if (k >= drawn.count) return;
    Words words = philox(drawn, k, MATRIX, block);
#pragma unroll
    for (int e = 0; e < 4; ++e) {
        unsigned word = words.word[e];
        double entry = drawn.family == TWO_PHASE ? normal(words.word[e & 2], words.word[e | 1], e & 1)
                       : drawn.family == PACKING ? 1 + 99 * uniform(word)
                                                 : one_of_seven(word) - 3;
        if (4 * block + e < entries) drawn.A[k * entries + 4 * block + e] = entry;
    }
}

// A thread draws one entry of c or of b, once A is there.
extern "C" __global__ void draw_vectors(Drawn drawn) {
    int m = drawn.m, n = drawn.n;
    long long task = (long long)blockIdx.x * blockDim.x + threadIdx.x, k = task / (n + m);
    if (k >= drawn.count) return;
    int place = task % (n + m), i = place - n;
    bool of_row = i >= 0;
    unsigned word = vector_word(drawn, k, place);
    double value;
    if (drawn.family == PACKING) {
        value = of_row ? (1 + uniform(word)) * (12.5 * n) : 1 + 99 * uniform(word);
    } else if (drawn.family == MIXED) {
        value = one_of_seven(word) - (of_row ? 2 : 3);
    } else {
        // A line of A times the primal or the dual point, and a slack.
        const double* line = drawn.A + k * m * n + (of_row ? (long long)i * n : place);
        int first = of_row ? 0 : n, length = of_row ? n : m;
        long long stride = of_row ? 1 : n;
        value = of_row ? within_one(word & 0xffff) : -within_one(word & 0xffff);
#pragma unroll 1
        for (int block = first / 4; 4 * block < first + length; ++block) {
            Words words = philox(drawn, k, VECTORS, block);
#pragma unroll
            for (int e = 0; e < 4; ++e) {
                int other = 4 * block + e - first;
                if (other >= 0 && other < length) value += line[other * stride] * within_one(words.word[e] >> 16);
            }
        }
    }
    (of_row ? drawn.b[k * m + i] : drawn.c[k * n + place]) = value;
}
