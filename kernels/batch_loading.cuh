// Puts an LP's bounds and costs into its first tableau: screened, and in their natural units.
#pragma once
#include "batch_scaling.cuh"

// A geometric mean of scaled magnitudes, as a power of two. The further a given number is from 1,
// the less it counts: 1e9 often stands for infinity, and 1e-17 for zero.
struct Typical {
    double logs = 0, weights = 0;

    INLINE void add(double given, double log_scale) {
        if (given == 0 || fabs(given) == INF) return;
        double log = rough_log2(given), spread = 1 + log * log;
        double weight = (fabs(given) > ROUNDING ? 1 : NOISE_WEIGHT) / (spread * spread);
        logs += weight * (log + log_scale), weights += weight;
    }
    // Afterwards `weights` is the whole team's.
    INLINE double over(Team& team) {
        logs = team.sum(logs), weights = team.sum(weights);
        return weights > 0 ? power_of_two(logs / weights) : 1;
    }
};

// OPTIMAL where the bounds are usable, INFEASIBLE where they cross, else INVALID.
INLINE unsigned screen(Bounds of) {
    return !(of.lower < INF && of.upper > -INF) ? INVALID : of.lower > of.upper ? INFEASIBLE : OPTIMAL;
}

// Given A's scale factors, sets the units, and returns the worst that `screen` finds. Afterwards
// x = scale * value for a variable, value = scale * activity for a row, and the typical bound and
// the typical cost are about 1. `zoom` is a factor on that bound, which leaves the floors alone.
template <class T>
INLINE int find_units(Team& team, T& t, const LP& lp, Units& units, double zoom = 1) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    unsigned status = OPTIMAL;
    Typical bound, cost;
    FOR_OWN(i, t.m) {
        Bounds row = lp.row(i);
        status = max(status, screen(row));
        bound.add(row.lower, rough_log2(rows.scale(i)));
        bound.add(row.upper, rough_log2(rows.scale(i)));
    }
    FOR_OWN(j, t.n) {
        Bounds column = lp.column(j);
        status = max(status, fabs(lp.c[j]) < INF ? screen(column) : INVALID);
        bound.add(column.lower, -rough_log2(columns.scale(j)));
        bound.add(column.upper, -rough_log2(columns.scale(j)));
        cost.add(lp.c[j], rough_log2(columns.scale(j)));
    }
    double unit = bound.over(team) * zoom, cost_unit = cost.over(team);
    bool only_noise = bound.weights < NOISE_WEIGHT;  // which gives the tolerance no unit
    units = {only_noise ? inverted(unit) : inverted(zoom), unit * cost_unit};
    FOR_OWN(i, t.m) rows.scale(i) *= inverted(unit);
    FOR_OWN(j, t.n) columns.scale(j) *= unit;
    warp_barrier();  // the scales are in the LP's own unit
    return team.largest(status);
}

// Finds the units, and loads the bounds and costs into a tableau that is in `basis`, or in the
// activities' if that is null. Returns the worst that `screen` finds.
template <class T>
INLINE int load_vectors(Team& team, T& t, const LP& lp, const signed char* basis, Units& units, double zoom = 1) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    if (int status = find_units(team, t, lp, units, zoom); status != OPTIMAL) return status;

    // Sets the bounds at one place, and returns the cost there.
    auto place = [&](Side side, int k) {
        int j = (int)side.label(k), i = j - t.n;
        double factor = i < 0 ? inverted(columns.scale(j)) : rows.scale(i);
        Bounds given = i < 0 ? lp.column(j) : lp.row(i);
        side.lower(k) = given.lower * factor, side.upper(k) = given.upper * factor;
        return i < 0 ? lp.direction * lp.c[j] * (columns.scale(j) * inverted(units.price)) : 0;
    };
    FOR_OWN(i, t.m) t.rows.rate(i) = place(t.rows, i);
    FOR_OWN(j, t.n) {
        t.cost[j] = place(t.columns, j);
        Real lower = t.columns.lower(j), upper = t.columns.upper(j), far = FAR;
        Real value = lower < -far && upper > far ? 0 : fabs(lower) <= fabs(upper) ? lower : upper;
        int wanted = basis ? basis[(int)t.columns.label(j)] : NONE;
        if (wanted == AT_LOWER && fabs(lower) < far) value = lower;
        if (wanted == AT_UPPER && fabs(upper) < far) value = upper;
        t.columns.value(j) = value;
    }
    t.template times<ROWS>(team, &t.columns.value(0), [&](int i, Real value) { t.rows.value(i) = value; });
    if (basis) t.template times<COLUMNS>(team, &t.rows.rate(0), [&](int j, Real sum) { t.cost[j] += sum; });
    return OPTIMAL;
}
