// The verdict on an answer, with the doubts of gpusimplex.checks.doubts.
#pragma once
#include "batch_checks.cuh"

// What the check says of one attempt's answer.
struct Finding {
    bool passed = false;
    bool unconfirmed = false;  // its point is so far out that rounding could hide a violation
    int doubts = 0;
    double objective = 0, sensitivity = 0, extent = 0;
};

// A number's magnitude, or zero if it is exact.
INLINE double uncertain(double number) {
    double size = fabs(number);
    return (size == floor(size) && size < EXACT_WHOLE) || size == INF ? 0 : size;
}

// Into the rows' `ratio`: the size of each row's terms that may have been rounded, for any point
// within that distance of x.
template <class T, class Matrix>
INLINE void size_uncertain_terms(T& t, Matrix& A, const LP& lp, double distance) {
    FOR_OWN(j, t.n) t.columns.ratio(j) = fabs(t.input_columns.point(j)) + distance * t.input_columns.scale(j);
    A.for_each_row(
        [&](double entry, int j) { return uncertain(entry) * t.columns.ratio(j); },
        [&](int i, double sum) {
            t.rows.ratio(i) = fmax(sum, fmax(uncertain(lp.row(i).lower), uncertain(lp.row(i).upper)));
        }
    );
}

// Whether the prices' terms are far larger than the costs which they add up to.
INLINE bool prices_cancel(Team& team, const LP& lp, Vectors columns) {
    double prices = 0, costs = 0;
    FOR_OWN(j, columns.size) {
        if (!(fabs(lp.direction * lp.c[j] - columns.product(j)) <= CHECK * columns.terms(j))) continue;
        prices = fmax(prices, columns.terms(j) * columns.scale(j));
        costs = fmax(costs, fabs(lp.c[j]) * columns.scale(j));
    }
    prices = team.largest(prices), costs = team.largest(costs);
    return prices > MOST_CANCELLATION * costs;
}

// For a sensitive optimum. In float32 it is enough that it may be fragile: doubles then decide.
template <class T, class Matrix>
INLINE bool is_fragile(Team& team, T& t, Matrix& A, const LP& lp, double worth) {
    if (!prices_cancel(team, lp, t.input_columns)) return false;
    if constexpr (TEAM == 0) {
        Vectors rows = t.input_rows;
        size_uncertain_terms(t, A, lp, ELSEWHERE);
        double reach = 0;
        FOR_OWN(i, t.m) reach += fabs(rows.point(i)) * fmin(t.rows.ratio(i), 1 + fabs(rows.product(i)));
        return team.sum(reach) > MOST_SENSITIVITY * worth;
    } else {
        return true;
    }
}

// A small point, or vast prices, leave less room for noise. The `extent` is as with no zoom.
INLINE double noise_floor(double extent, Optimality best) {
    double room = NOISE_MATTERS * best.worth / best.sensitivity;
    return NOISE_FLOOR * fmin(fmin(1.0, extent > LEAST_EXTENT ? extent : 1), room);
}

// The finding on the extracted vectors. The tableau is lost, and the columns' `product` is left as
// A^T y. An optimum is surer without the floor and a certificate with it, so that is tried first.
// Float32 is only a guess: it gets no floor, and its point must meet STRICT_CHECK.
template <class T>
INLINE Finding judge(Team& team, T& t, const LP& lp, Units units, int status, bool adjusted) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    double share = TEAM ? STRICT_CHECK : lp.tolerance > 0 ? lp.tolerance : CHECK;
    Check check = {team, lp, rows, columns, units, share, lp.tolerance};
    auto A = t.input_matrix(team, lp);
    A.template multiply<COLUMNS>(&rows.point(0), columns);
    A.template multiply<ROWS>(&columns.point(0), rows);
    Finding found;
    bool feasible = true;
    if (status == UNBOUNDED) {
        feasible = check.is_feasible(found.unconfirmed);
        A.template multiply<ROWS>(t.ray, rows);
    }
    Optimality best = {};
    if (status == OPTIMAL) {
        // With no floor, then with that of noise, and then with the tolerance's.
#pragma unroll 1
        for (check.floor = 0;;) {
            best = check.optimality(adjusted);
            found.passed = check.is_feasible(found.unconfirmed) && best.passed;
            if (found.passed || check.floor == lp.tolerance) break;
            double noise = check.floor == 0 ? noise_floor(check.extent() / units.bound, best) : 0;
            if (TEAM && !(noise > 0)) break;
            check.floor = noise > 0 ? noise : lp.tolerance, found.doubts = noise > 0 ? 0 : NEEDS_FLOOR;
        }
    } else {
#pragma unroll 1
        while (true) {
            found.passed = (status == UNBOUNDED ? check.is_ray(t.ray) : check.is_farkas_certificate()) && feasible;
            if (found.passed || found.doubts || TEAM || lp.tolerance == 0) break;
            check.floor = status == UNBOUNDED ? NOISE_FLOOR : 0, found.doubts = NEEDS_FLOOR;
        }
    }
    found.doubts |= best.gain_left ? GAIN_LEFT : 0;
    if (best.sensitivity > MOST_SENSITIVITY * best.worth && lp.tolerance > 0)
        found.doubts |= SENSITIVE | (is_fragile(team, t, A, lp, best.worth) ? FRAGILE : 0);
    found.objective = best.objective, found.sensitivity = share * best.sensitivity;
    if (status == OPTIMAL && found.doubts && !TEAM) found.extent = check.extent();
    return found;
}
