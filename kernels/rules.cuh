// The pivot rules, in parallel over one team: steepest-edge pricing and Harris's ratio test.
#pragma once
#include "block.cuh"

// The basic variables, one for each row of the condensed tableau, or the nonbasic ones, one for
// each column. Row i's activity is the variable with label n + i.
struct Side {
    static constexpr int VECTORS = 6;
    Real* memory;
    int size;

    INLINE Real& label(int k) const { return memory[k]; }
    INLINE Real& value(int k) const { return memory[size + k]; }
    INLINE Real& lower(int k) const { return memory[2 * size + k]; }
    INLINE Real& upper(int k) const { return memory[3 * size + k]; }
    INLINE Real& rate(int k) const { return memory[4 * size + k]; }  // pivot column, or pivot row
    INLINE Real& ratio(int k) const { return memory[5 * size + k]; }

    // The greatest score wins: the merit, or under Bland's rule the least label.
    INLINE Score score(int k, Real merit, bool bland) const {
        if constexpr (TEAM == 0)  // float32 never takes up Bland's rule
            if (bland) return tagged_least((int)label(k), k);
        return tagged(merit, k);
    }
    INLINE bool can_move(int k, Real way, Real tolerance) const {
        return ((way > tolerance) & (value(k) < upper(k))) | ((way < -tolerance) & (value(k) > lower(k)));
    }
};

// Keeps the best score of the candidates. In float32 a branch would cost more than the score does.
template <class Scoring>
INLINE void consider(Score& best, bool is_candidate, Scoring scoring) {
    if constexpr (TEAM > 0) {
        Score score = scoring();
        best = max(best, is_candidate ? score : 0);
    } else if (is_candidate) {
        best = max(best, scoring());
    }
}

// The column that improves the objective fastest, or -1 at an optimum.
template <class Weight>
INLINE int entering_column(
    Team& team, Side columns, const Real* cost, Weight weight, Real tolerance, bool bland
) {
    Score best = 0;
    FOR_PLACES(j, columns.size) {
        consider(best, columns.can_move(j, cost[j], tolerance), [&] {
            return columns.score(j, quotient(cost[j] * cost[j], 1 + weight(j)), bland);
        });
    }
    return team.best(best);
}

// The row furthest outside its bounds, or -1 at a feasible point.
template <class Weight>
INLINE int violated_row(Team& team, Side rows, Weight weight, Real tolerance, bool bland) {
    Score best = 0;
    FOR_PLACES(i, rows.size) {
        Real excess = fmax(rows.lower(i) - rows.value(i), rows.value(i) - rows.upper(i));
        consider(best, excess > tolerance, [&] {
            return rows.score(i, quotient(excess * excess, 1 + weight(i)), bland);
        });
    }
    return team.best(best);
}

// Stores a candidate's exact ratio, and returns the one relaxed by the tolerance.
INLINE Real note_ratio(Side side, int k, Real room, bool blocks, Real tolerance) {
    Real inverse = quotient(ONE, fabs(side.rate(k)));
    room = blocks ? room : ENDLESS;
    side.ratio(k) = fmax(room, ZERO) * inverse;
    return fmax(room + tolerance, ZERO) * inverse;
}

// How far the entering variable may go while the rows change at sign * rate. INF: for ever.
INLINE Real longest_primal_step(Team& team, Side rows, Real sign, Real tolerance, Real least_pivot) {
    Real longest = ENDLESS;
    FOR_PLACES(i, rows.size) {
        Real rate = sign * rows.rate(i);
        Real value = rows.value(i), lower = rows.lower(i), upper = rows.upper(i);
        Real room = rate > 0 ? upper - value : value - lower;
        longest = fmin(longest, note_ratio(rows, i, room, fabs(rate) > least_pivot, tolerance));
    }
    return team.smallest(longest);
}

// How far the costs may move when the leaving variable must go the way of sign. INF: it cannot.
INLINE Real longest_dual_step(
    Team& team, Side columns, const Real* cost, Real sign, Real tolerance, Real least_pivot
) {
    Real longest = ENDLESS;
    FOR_PLACES(j, columns.size) {
        Real rate = sign * columns.rate(j), room = rate > 0 ? -cost[j] : cost[j];
        bool blocks = columns.can_move(j, rate, least_pivot);
        longest = fmin(longest, note_ratio(columns, j, room, blocks, tolerance));
    }
    return team.smallest(longest);
}

// Of the candidates that block within a finite longest step, the one with the largest pivot.
INLINE int blocking(Team& team, Side side, Real longest, bool bland) {
    Score best = 0;
    FOR_PLACES(k, side.size) {
        consider(best, side.ratio(k) <= longest, [&] { return side.score(k, fabs(side.rate(k)), bland); });
    }
    return team.best(best);
}

// Exchanges the two variables: the column's enters after step, the row's leaves at bound. It may be
// left to one thread, or shared among several, of which this is number `rank`.
INLINE void exchange(
    Side rows, Side columns, int row, int column, Real step, Real bound, int rank = 0, int threads = 1
) {
    constexpr int VALUE = 1, EXCHANGED = 4;  // the first vectors: label, value, lower and upper
#pragma unroll
    for (int first = 0; first < EXCHANGED; first += threads) {
        int vector = first + rank;
        if (vector >= EXCHANGED) return;
        Real &basic = rows.memory[vector * rows.size + row], &nonbasic = columns.memory[vector * columns.size + column];
        Real entering = nonbasic, leaving = basic;
        basic = vector == VALUE ? entering + step : entering;
        nonbasic = vector == VALUE ? bound : leaving;
    }
}
