// The pivot rules, in parallel over one block: steepest-edge pricing and Harris's ratio test.
#pragma once
#include "block.cuh"

// The basic variables, one for each row of the condensed tableau, or the nonbasic ones, one for
// each column. Row i's activity is the variable with label n + i.
struct Side {
    static constexpr int VECTORS = 6;
    double* memory;
    int size;

    INLINE double& label(int k) const { return memory[k]; }
    INLINE double& value(int k) const { return memory[size + k]; }
    INLINE double& lower(int k) const { return memory[2 * size + k]; }
    INLINE double& upper(int k) const { return memory[3 * size + k]; }
    INLINE double& rate(int k) const { return memory[4 * size + k]; }  // pivot column, or pivot row
    INLINE double& ratio(int k) const { return memory[5 * size + k]; }

    // The greatest score wins: the merit, or under Bland's rule the least label.
    INLINE double score(int k, double merit, bool bland) const {
        return tagged(bland ? 67108864.0 - label(k) : merit, k);
    }
    INLINE bool can_move(int k, double way, double tolerance) const {
        return (way > tolerance && value(k) < upper(k)) || (way < -tolerance && value(k) > lower(k));
    }
};

// The column that improves the objective fastest, or -1 at an optimum.
template <class Weight>
INLINE int entering_column(
    Block& block, Side columns, const double* cost, Weight weight, double tolerance, bool bland
) {
    double best = 0;
    FOR_OWN(j, columns.size) {
        if (columns.can_move(j, cost[j], tolerance))
            best = fmax(best, columns.score(j, cost[j] * cost[j] / (1 + weight(j)), bland));
    }
    return block.best(best);
}

// The row furthest outside its bounds, or -1 at a feasible point.
template <class Weight>
INLINE int violated_row(Block& block, Side rows, Weight weight, double tolerance, bool bland) {
    double best = 0;
    FOR_OWN(i, rows.size) {
        double excess = fmax(rows.lower(i) - rows.value(i), rows.value(i) - rows.upper(i));
        if (excess > tolerance)
            best = fmax(best, rows.score(i, excess * excess / (1 + weight(i)), bland));
    }
    return block.best(best);
}

// Stores a candidate's exact ratio, and returns the one relaxed by the tolerance.
INLINE double note_ratio(Side side, int k, double room, bool blocks, double tolerance) {
    double inverse = 1 / fabs(side.rate(k));
    side.ratio(k) = blocks ? fmax(room, 0.0) * inverse : INF;
    return blocks ? fmax(room + tolerance, 0.0) * inverse : INF;
}

// How far the entering variable may go while the rows change at sign * rate. INF: for ever.
INLINE double longest_primal_step(Block& block, Side rows, double sign, double tolerance, double least_pivot) {
    double longest = INF;
    FOR_OWN(i, rows.size) {
        double rate = sign * rows.rate(i);
        double room = rate > 0 ? rows.upper(i) - rows.value(i) : rows.value(i) - rows.lower(i);
        longest = fmin(longest, note_ratio(rows, i, room, fabs(rate) > least_pivot, tolerance));
    }
    return block.smallest(longest);
}

// How far the costs may move when the leaving variable must go the way of sign. INF: it cannot.
INLINE double longest_dual_step(
    Block& block, Side columns, const double* cost, double sign, double tolerance, double least_pivot
) {
    double longest = INF;
    FOR_OWN(j, columns.size) {
        double rate = sign * columns.rate(j), room = rate > 0 ? -cost[j] : cost[j];
        bool blocks = columns.can_move(j, rate, least_pivot);
        longest = fmin(longest, note_ratio(columns, j, room, blocks, tolerance));
    }
    return block.smallest(longest);
}

// Of the candidates that block within a finite longest step, the one with the largest pivot.
INLINE int blocking(Block& block, Side side, double longest, bool bland) {
    double best = 0;
    FOR_OWN(k, side.size) {
        if (side.ratio(k) <= longest) best = fmax(best, side.score(k, fabs(side.rate(k)), bland));
    }
    return block.best(best);
}

// One thread exchanges the two variables: the column's enters after step, the row's leaves at bound.
INLINE void exchange(Side rows, Side columns, int row, int column, double step, double bound) {
    double label = rows.label(row), lower = rows.lower(row), upper = rows.upper(row);
    rows.label(row) = columns.label(column);
    rows.lower(row) = columns.lower(column);
    rows.upper(row) = columns.upper(column);
    rows.value(row) = columns.value(column) + step;
    columns.label(column) = label;
    columns.lower(column) = lower;
    columns.upper(column) = upper;
    columns.value(column) = bound;
}
