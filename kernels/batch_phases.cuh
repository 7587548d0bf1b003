// The two phases: dual pivots to a feasible point, then primal ones to the optimum.
//
// Phase 1 works on stand-in costs for which the starting basis is dual feasible, so it needs no
// artificial column. After a run of pivots without progress, either phase takes up Bland's rule,
// which cannot cycle, until it moves again. In float32 it stops instead, and leaves that to doubles.
#pragma once
#include "batch_workspace.cuh"

constexpr Real TIE_BREAK = TEAM ? 50 * FLOAT_SLACK : PERTURBATION;

// How a phase ended. OPTIMAL, from phase 1, means feasible.
struct End {
    int status;
    int iterations;
    int place;  // the row that is INFEASIBLE or the column that is UNBOUNDED, left in `rate`
    Real sign;  // the way in which its variable would move
};

template <class T>
INLINE bool must_stop(const T& t, int iterations, int stalled) {
    return (iterations >= t.budget) | t.is_full() | (TEAM && stalled >= t.patience);
}

// The Gauss pivot on an entry, of which `inverse` is one over it. Its row and column must have been
// read. The stand-in costs are kept only while it weighs rows, in phase 1.
template <Along along, class T>
INLINE void pivot(Team& team, T& t, int row, int column, Real inverse, Real step, Real bound) {
    Real gain = t.cost[column], shifted_gain = along == ROWS ? t.shifted[column] : 0;
    FOR_PLACES(j, t.columns.size) {
        Real rate = -t.columns.rate(j) * inverse;
        t.solved[j] = j == column ? inverse : rate;
    }
    FOR_PLACES(i, t.rows.size) t.rows.value(i) += step * t.rows.rate(i);
    barrier();  // the pivot's row and column are copied out, and its gains have been read
    FOR_PLACES(j, t.columns.size) {
        Real rate = t.solved[j], cost = t.cost[j], shifted = along == ROWS ? t.shifted[j] : 0;
        t.cost[j] = (j == column ? 0 : cost) + gain * rate;
        if (along == ROWS) t.shifted[j] = (j == column ? 0 : shifted) + shifted_gain * rate;
    }
    t.template update<along>(team, row, column);
    exchange(t.rows, t.columns, row, column, step, bound, team_rank(), TEAM ? TEAM : WARP);
    barrier();  // the new tableau and its weights are written
}

template <class T>
INLINE End phase_one(Team& team, T& t, int done) {
    Side rows = t.rows, columns = t.columns;
    FOR_PLACES(j, columns.size) {
        // The sign holds the variable where it is, and the scatter breaks ties.
        Real scatter = j * (Real)GOLDEN, value = columns.value(j);
        Real size = fabs(t.cost[j]) + TIE_BREAK * (1 + scatter - floor(scatter));
        t.shifted[j] = value == columns.lower(j) ? -size : value == columns.upper(j) ? size : 0;
    }
    t.template weigh<ROWS>();
    auto weight = [&](int i) { return t.template weight<ROWS>(i); };
#pragma unroll 1
    for (int iterations = done, stalled = 0;; ++iterations) {
        bool bland = !TEAM && stalled >= t.patience;
        int row = violated_row(team, rows, weight, t.bound_slack(), bland);
        if (row < 0) return {OPTIMAL, iterations, 0, 0};
        bool below = rows.value(row) < rows.lower(row);
        Real sign = below ? 1 : -1, bound = below ? rows.lower(row) : rows.upper(row);
        Real distance = bound - rows.value(row);
        t.read_row(row);
        Real longest = longest_dual_step(team, columns, t.shifted, sign, t.cost_slack(), t.least_pivot());
        if (longest == ENDLESS) return {INFEASIBLE, iterations, row, sign};
        if (must_stop(t, iterations, stalled)) return {ITERATION_LIMIT, iterations, 0, 0};
        int column = blocking(team, columns, longest, bland);
        if (column < 0) return {NUMERICAL_TROUBLE, iterations, 0, 0};
        t.read_column(column);
        stalled = columns.ratio(column) > t.cost_slack() ? 0 : stalled + 1;
        Real inverse = quotient(ONE, columns.rate(column));
        pivot<ROWS>(team, t, row, column, inverse, distance * inverse, bound);
    }
}

template <class T>
INLINE End phase_two(Team& team, T& t, int done) {
    Side rows = t.rows, columns = t.columns;
    t.template weigh<COLUMNS>();
    auto weight = [&](int j) { return t.template weight<COLUMNS>(j); };
#pragma unroll 1
    for (int iterations = done, stalled = 0;; ++iterations) {
        bool bland = !TEAM && stalled >= t.patience;
        int column = entering_column(team, columns, t.cost, weight, t.cost_slack(), bland);
        if (column < 0) return {OPTIMAL, iterations, 0, 0};
        Real sign = t.cost[column] > 0 ? 1 : -1;
        Real far_bound = sign > 0 ? columns.upper(column) : columns.lower(column);
        Real range = far_bound - columns.value(column);
        t.read_column(column);
        Real longest = longest_primal_step(team, rows, sign, t.bound_slack(), t.least_pivot());
        if (fabs(range) == ENDLESS && longest == ENDLESS) return {UNBOUNDED, iterations, column, sign};
        if (must_stop(t, iterations, stalled)) return {ITERATION_LIMIT, iterations, 0, 0};
        if (fabs(range) <= longest) {
            FOR_PLACES(i, rows.size) rows.value(i) += range * rows.rate(i);
            FOR_PLACES(j, columns.size) if (j == column) columns.value(j) = far_bound;
            warp_barrier();  // the flip is written
            stalled = 0;
            continue;
        }
        int row = blocking(team, rows, longest, bland);
        if (row < 0) return {NUMERICAL_TROUBLE, iterations, 0, 0};
        t.read_row(row);
        Real entry = rows.rate(row), ratio = rows.ratio(row);
        Real bound = sign * entry > 0 ? rows.upper(row) : rows.lower(row);
        stalled = ratio > t.bound_slack() ? 0 : stalled + 1;
        pivot<COLUMNS>(team, t, row, column, quotient(ONE, entry), sign * ratio, bound);
    }
}
