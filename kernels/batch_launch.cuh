// What every batch kernel is given, and what it leaves.
#pragma once
#include "batch_answer.cuh"
#include "batch_doubts.cuh"

// A C-contiguous array. Its step is from one LP's part to the next, in bytes: 0 if it is shared.
struct Input {
    const void* data;
    long long step;
    int single;
};

struct Inputs {
    Input c;
    Input A;
    Input b;
    Input b_lower;
    Input lower;
    Input upper;
    int count;
    int m;
    int n;
    int patience;
    int budget;  // the iterations after which an LP is given up
    int stint;   // the most that one launch gives it
    int iteration_limit;
    double direction;
    double offset;
    double tolerance;
};

// The fields of a BatchSolution. Any but `status` and `iterations` may be null.
struct Outputs {
    signed char* status;
    double* objective;
    double* x;
    double* duals;
    double* reduced_costs;
    double* ray;
    double* farkas;
    signed char* basis;
    int* iterations;
    signed char* unconfirmed;  // set for an LP whose point rests on rounding
    signed char* reached;      // the basis of an LP that waits for another launch
    int* queue;                // the LPs that have had to wait
    int* tally;
};

// In `tally`, as gpusimplex.backends.cuda.slot reads it.
struct Tally {
    int unsettled;  // whether any LP is unconfirmed, or was given up
    int queued;
    int paused;  // whether an LP from the queue has to wait again
};

[[maybe_unused]] constexpr int WAITING = TIME_LIMIT;  // a status that the host never sees

INLINE LP member(const Inputs& in, long long k) {
    auto part = [&](Input array) { return Numbers{(const char*)array.data + k * array.step, array.single != 0}; };
    return {part(in.c), part(in.A), part(in.b), part(in.b_lower), part(in.lower), part(in.upper),
            in.direction, in.tolerance};
}

// Leaves LP k for the kernel in doubles, which starts from the present basis if that is `known`.
template <class T>
INLINE void postpone(const T& t, const Outputs& out, long long k, int iterations, bool known, bool queued) {
    write_basis(t, known, out.reached + k * (t.n + t.m));
    if (team_rank() != 0) return;
    Tally& tally = *(Tally*)out.tally;
    out.status[k] = WAITING;
    out.iterations[k] = iterations;
    if (queued) tally.paused = 1;
    else out.queue[atomicAdd(&tally.queued, 1)] = k;
}

// The vectors count only where the check has passed them.
template <class T>
INLINE void write_answer(
    Team& team, const T& t, const LP& lp, End end, Finding found, const Inputs& in, const Outputs& out, long long k
) {
    bool proved = found.passed, unconfirmed = proved && found.unconfirmed;
    if (out.basis) write_basis(t, proved || end.status == ITERATION_LIMIT, out.basis + k * (t.n + t.m));

    // Adding zero turns a negative zero into a plain one.
    bool is_optimal = end.status == OPTIMAL, is_unbounded = end.status == UNBOUNDED;
    double objective = 0;
    FOR_OWN(j, t.n) {
        double x = is_optimal || is_unbounded ? t.input_columns.point(j) + 0.0 : NOT_A_NUMBER;
        double reduced = NOT_A_NUMBER;
        if (is_optimal && out.reduced_costs) {
            reduced = lp.direction * lp.c[j] - t.input_columns.product(j);
            reduced = at_favoured_bound(lp, j, x, reduced) ? lp.direction * reduced + 0.0 : 0;
        }
        if (out.x) out.x[k * t.n + j] = x;
        if (out.reduced_costs) out.reduced_costs[k * t.n + j] = reduced;
        if (out.ray) out.ray[k * t.n + j] = is_unbounded ? t.ray[j] + 0.0 : NOT_A_NUMBER;
        objective += lp.c[j] * x;
    }
    FOR_OWN(i, t.m) {
        double y = proved ? t.input_rows.point(i) : 0;
        if (out.duals) out.duals[k * t.m + i] = is_optimal ? lp.direction * y + 0.0 : NOT_A_NUMBER;
        if (out.farkas) out.farkas[k * t.m + i] = end.status == INFEASIBLE ? y + 0.0 : NOT_A_NUMBER;
    }
    objective = team.sum(objective);
    if (team_rank() == 0) {
        out.status[k] = end.status;
        if (out.objective) out.objective[k] = is_optimal ? objective + in.offset : NOT_A_NUMBER;
        out.iterations[k] = end.iterations;
        out.unconfirmed[k] = unconfirmed;
        if (end.status == NUMERICAL_TROUBLE || unconfirmed) ((Tally*)out.tally)->unsettled = 1;
    }
}

INLINE bool at_callers_limit(End end, const Inputs& in) {
    return end.status == ITERATION_LIMIT && end.iterations == in.iteration_limit;
}
