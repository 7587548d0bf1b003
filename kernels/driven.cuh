// One large tableau that stays on the device while the host queues pivots for it.
//
// The tableau is entries + the sum over pending pivots k of outer(factors[k], solved[k]). An
// iteration is five launches: price, fetch, ratio_test, fetch and record. Each does nothing unless
// the one before has left it work, so the host can queue many iterations without looking. It
// replays them as a graph, which freezes the arguments: whatever changes is in `control`.
#pragma once
#include "rules.cuh"

struct Driven {
    double* entries;
    double* factors;  // the pending pivots' columns
    double* solved;   // their rows, solved for the entering variable
    double* vectors;  // the rows' vectors, then the columns'
    double* sketch;   // of the priced side: the weights, SKETCH rows, and room for one column
    void* control;
    double* scalars;
    int* passed;      // the rows whose bounds the long step has passed: i + 1 upwards, -(i + 1) downwards
    double* overlap;  // for each pending pivot, the signed sum of its factors in those rows
    long long stride;
    int m;
    int n;
    int longest_pass;  // the most bounds that one long step may pass, which bounds its launch
};

// What the next launches are to do.
enum Work { IDLE, TEST, SWAP };

// The first five are the report.
struct Counters {
    int stop, iterations, degenerate, place, sign;
    int trusted, artificials, stalled, pending, work, row, column;
};

struct Orders {
    double tolerance, least_pivot;
    int method, patience;
    int most;  // iterations in this run
};

// In `control`, which gpusimplex.backends.cuda.tableau writes and reads.
struct Control {
    Counters count;
    Orders orders;
};

// In `scalars`: what the ratio test found.
struct Scalars {
    double pivot, step, bound, gain;
    int passes;  // the length of `passed`
};

struct View : Driven, Orders {
    Side rows, columns;
    double *phase1_cost, *beyond, *cost, *weight, *held;
    int priced;  // the size of the side that the method prices
    Counters& count;
    Scalars& found;

    INLINE View(const Driven& driven)
        : Driven(driven), Orders(((Control*)control)->orders), count(((Control*)control)->count),
          found(*(Scalars*)scalars) {
        rows = {vectors, m};
        phase1_cost = vectors + Side::VECTORS * m;
        beyond = phase1_cost + m;
        columns = {beyond + m, n};
        cost = columns.memory + Side::VECTORS * n;
        priced = method == PRIMAL ? n : m;
        weight = sketch;
        held = sketch + (SKETCH + 1LL) * priced;
    }

    INLINE double& at(long long i, long long j) const { return entries[i * stride + j]; }
    INLINE double& sketched(long long p, long long k) const { return sketch[(p + 1) * priced + k]; }
    INLINE double& factor(long long k, long long i) const { return factors[k * m + i]; }
    INLINE double& solved_at(long long k, long long j) const { return solved[k * n + j]; }

    // An entry of the tableau, with the first `pending` of the pending pivots applied.
    INLINE double current(long long i, long long j, int pending) const {
        double entry = at(i, j);
#pragma unroll 8
        for (int p = 0; p < pending; ++p) entry += factor(p, i) * solved_at(p, j);
        return entry;
    }

    // The sum of entry(i) over the rows in `passed`, each with its sign.
    template <class Entry>
    INLINE double over_passed(int passes, Entry entry) const {
        double sum = 0;
#pragma unroll 8
        for (int k = 0; k < passes; ++k) sum += (passed[k] > 0 ? 1 : -1) * entry(abs(passed[k]) - 1);
        return sum;
    }
};
