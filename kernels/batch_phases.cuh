// The two phases: dual pivots to a feasible point, then primal ones to the optimum.
//
// Phase 1 works on stand-in costs for which the starting basis is dual feasible, so it needs no
// artificial column. After a run of pivots without progress, either phase takes up Bland's rule,
// which cannot cycle, until it moves again.
#pragma once
#include "batch_workspace.cuh"

// How a phase ended. OPTIMAL, from phase 1, means feasible.
struct End {
    int status;
    int iterations;
    int place;    // the row that is INFEASIBLE or the column that is UNBOUNDED, left in `rate`
    double sign;  // the way in which its variable would move
};

// Leaves the squared norms of the rows or columns for `summed`.
template <Along along, class T>
INLINE void weigh(const T& t) {
    t.template for_each_sum<along>(
        [&](int i, int j) { return t.at(i, j) * t.at(i, j); }, [](int, double) {}
    );
}

// The Gauss pivot, which weighs the new rows or columns in the same pass. The stand-in costs are
// kept only while it weighs rows, in phase 1.
template <Along along, class T>
INLINE void pivot(const T& t, int row, int column, double step, double bound) {
    double inverse = 1 / t.at(row, column);
    FOR_OWN(j, t.n) {
        double rate = t.columns.rate(j) = j == column ? inverse : -t.at(row, j) * inverse;
        if (j == column) continue;  // others still read its cost
        t.cost[j] += t.cost[column] * rate;
        if (along == ROWS) t.shifted[j] += t.shifted[column] * rate;
    }
    FOR_OWN(i, t.m) {
        t.rows.rate(i) = i == row ? 1 : t.at(i, column);
        t.rows.value(i) += step * t.rows.rate(i);
    }
    __syncthreads();  // the pivot's row and column are copied out
    if (threadIdx.x == 0) {
        exchange(t.rows, t.columns, row, column, step, bound);
        t.cost[column] *= inverse;
        if (along == ROWS) t.shifted[column] *= inverse;
    }
    t.template sweep<along, 4>([&](int i, int j) {
        double kept = i == row || j == column ? 0 : t.at(i, j);
        double entry = t.at(i, j) = kept + t.rows.rate(i) * t.columns.rate(j);
        return entry * entry;
    });
    __syncthreads();  // the new tableau and its weights are written
}

template <class T>
INLINE End phase_one(Block& block, const T& t, int done) {
    Side rows = t.rows, columns = t.columns;
    FOR_OWN(j, t.n) {
        // The sign holds the variable where it is, and the scatter breaks ties.
        double size = fabs(t.cost[j]) + PERTURBATION * (1 + j * GOLDEN - floor(j * GOLDEN));
        double value = columns.value(j);
        t.shifted[j] = value == columns.lower(j) ? -size : value == columns.upper(j) ? size : 0;
    }
    weigh<ROWS>(t);
    auto weight = [&](int i) { return t.template summed<ROWS>(i); };
    for (int iterations = done, stalled = 0;; ++iterations) {
        bool bland = stalled >= t.patience;
        int row = violated_row(block, rows, weight, FEASIBILITY, bland);
        if (row < 0) return {OPTIMAL, iterations, 0, 0};
        bool below = rows.value(row) < rows.lower(row);
        double sign = below ? 1 : -1, bound = below ? rows.lower(row) : rows.upper(row);
        double distance = bound - rows.value(row);
        FOR_OWN(j, t.n) columns.rate(j) = t.at(row, j);
        double longest = longest_dual_step(block, columns, t.shifted, sign, OPTIMALITY, PIVOT);
        if (longest == INF) return {INFEASIBLE, iterations, row, sign};
        if (iterations == t.budget) return {ITERATION_LIMIT, iterations, 0, 0};
        int column = blocking(block, columns, longest, bland);
        if (column < 0) return {NUMERICAL_TROUBLE, iterations, 0, 0};
        stalled = columns.ratio(column) > OPTIMALITY ? 0 : stalled + 1;
        pivot<ROWS>(t, row, column, distance / t.at(row, column), bound);
    }
}

template <class T>
INLINE End phase_two(Block& block, const T& t, int done) {
    Side rows = t.rows, columns = t.columns;
    weigh<COLUMNS>(t);
    auto weight = [&](int j) { return t.template summed<COLUMNS>(j); };
    for (int iterations = done, stalled = 0;; ++iterations) {
        bool bland = stalled >= t.patience;
        int column = entering_column(block, columns, t.cost, weight, OPTIMALITY, bland);
        if (column < 0) return {OPTIMAL, iterations, 0, 0};
        double sign = t.cost[column] > 0 ? 1 : -1;
        double far_bound = sign > 0 ? columns.upper(column) : columns.lower(column);
        double range = far_bound - columns.value(column);
        FOR_OWN(i, t.m) rows.rate(i) = t.at(i, column);
        double longest = longest_primal_step(block, rows, sign, FEASIBILITY, PIVOT);
        if (fabs(range) == INF && longest == INF) return {UNBOUNDED, iterations, column, sign};
        if (iterations == t.budget) return {ITERATION_LIMIT, iterations, 0, 0};
        if (fabs(range) <= longest) {
            FOR_OWN(i, t.m) rows.value(i) += range * rows.rate(i);
            if (threadIdx.x == column % blockDim.x) columns.value(column) = far_bound;
            stalled = 0;
            continue;
        }
        int row = blocking(block, rows, longest, bland);
        if (row < 0) return {NUMERICAL_TROUBLE, iterations, 0, 0};
        stalled = rows.ratio(row) > FEASIBILITY ? 0 : stalled + 1;
        double bound = sign * t.at(row, column) > 0 ? rows.upper(row) : rows.lower(row);
        pivot<COLUMNS>(t, row, column, sign * rows.ratio(row), bound);
    }
}
