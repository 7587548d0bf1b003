// Sets up an LP's first tableau: screened, scaled by powers of two, with every row's activity basic.
#pragma once
#include "batch_workspace.cuh"

// The base-2 logarithm of a magnitude, to within 0.09, read off its bits.
INLINE double rough_log2(double value) {
    return (int)(__double_as_longlong(fabs(value)) >> 32) * (1.0 / 1048576) - 1023;
}

INLINE double power_of_two(double exponent) {
    long long whole = (long long)floor(fmin(fmax(exponent, -1000.0), 1000.0) + 0.5);
    return __longlong_as_double((whole + 1023) << 52);
}

template <class T>
INLINE bool well_scaled(Block& block, const T& t) {
    bool moderate = true;
    auto square = [&](int i, int j) { return t.at(i, j) * t.at(i, j); };
    auto judge = [&](int, double weight) {
        moderate &= weight == 0 ||
                    (weight >= LEAST_NORM * LEAST_NORM && weight <= GREATEST_NORM * GREATEST_NORM);
    };
    t.template for_each_sum<ROWS>(square, judge);
    t.template for_each_sum<COLUMNS>(square, judge);
    return block.all(moderate);
}

// Centres the logarithms of each row and column in turn, then gives each column a norm near 1.
// Until the end, `product` holds the exponents and `terms` the numbers of nonzeros.
template <class T>
INLINE void scale_matrix(const T& t) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    auto nonzero = [&](int i, int j) { return t.at(i, j) != 0 ? 1.0 : 0.0; };
    t.template for_each_sum<ROWS>(nonzero, [&](int i, double sum) { rows.terms(i) = fmax(sum, 1.0); });
    t.template for_each_sum<COLUMNS>(nonzero, [&](int j, double sum) {
        columns.terms(j) = fmax(sum, 1.0);
        columns.product(j) = 0;
    });
    for (int pass = 0; pass < SCALING_PASSES; ++pass) {
        t.template for_each_sum<ROWS>(
            [&](int i, int j) { return nonzero(i, j) * (rough_log2(t.at(i, j)) + columns.product(j)); },
            [&](int i, double sum) {
                rows.product(i) = -sum / rows.terms(i);
                rows.scale(i) = power_of_two(rows.product(i));
            }
        );
        t.template for_each_sum<COLUMNS>(
            [&](int i, int j) { return nonzero(i, j) * (rough_log2(t.at(i, j)) + rows.product(i)); },
            [&](int j, double sum) {
                columns.product(j) = -sum / columns.terms(j);
                columns.scale(j) = power_of_two(columns.product(j));
            }
        );
    }
    auto scaled = [&](int i, int j) { return t.at(i, j) * rows.scale(i) * columns.scale(j); };
    t.template for_each_sum<COLUMNS>(
        [&](int i, int j) { return scaled(i, j) * scaled(i, j); },
        [&](int j, double sum) { columns.scale(j) *= sum > 0 ? power_of_two(-rough_log2(sum) / 2) : 1; }
    );
    t.template for_each_sum<COLUMNS>(
        [&](int i, int j) { return t.at(i, j) = scaled(i, j); }, [](int, double) {}
    );
}

// A geometric mean of scaled magnitudes, as a power of two. The further a given number is from 1,
// the less it counts: 1e9 often stands for infinity, and 1e-17 for zero.
struct Typical {
    double logs = 0, weights = 0;

    INLINE void add(double given, double log_scale) {
        if (given == 0 || fabs(given) == INF) return;
        double log = rough_log2(given), spread = 1 + log * log, weight = 1 / (spread * spread);
        logs += weight * (log + log_scale), weights += weight;
    }
    INLINE double over(Block& block) const {
        double all_logs = block.sum(logs), all_weights = block.sum(weights);
        return all_weights > 0 ? power_of_two(all_logs / all_weights) : 1;
    }
};

// OPTIMAL where the bounds are usable, INFEASIBLE where they cross, else INVALID.
INLINE int screen(double lower, double upper) {
    return !(lower < INF && upper > -INF) ? INVALID : lower > upper ? INFEASIBLE : OPTIMAL;
}

// Returns the worst that `screen` finds, and sets the unit of the rows' prices. Afterwards
// x = scale * value for a variable, value = scale * activity for a row, and the typical bound and
// the typical cost are about 1.
template <class T>
INLINE int load_lp(Block& block, const T& t, const LP& lp, double& price_unit) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    int status = t.read(lp.A) ? OPTIMAL : INVALID;
    FOR_OWN(i, t.m) {
        status = max(status, screen(lp.b_lower[i], lp.b[i]));
        rows.scale(i) = 1;
    }
    FOR_OWN(j, t.n) {
        status = max(status, fabs(lp.c[j]) < INF ? screen(lp.lower[j], lp.upper[j]) : INVALID);
        columns.scale(j) = 1;
    }
    status = (int)block.largest(status);
    if (status != OPTIMAL) return status;
    if (!well_scaled(block, t)) scale_matrix(t);

    Typical bound, cost;
    FOR_OWN(i, t.m) {
        bound.add(lp.b_lower[i], rough_log2(rows.scale(i)));
        bound.add(lp.b[i], rough_log2(rows.scale(i)));
    }
    FOR_OWN(j, t.n) {
        bound.add(lp.lower[j], -rough_log2(columns.scale(j)));
        bound.add(lp.upper[j], -rough_log2(columns.scale(j)));
        cost.add(lp.c[j], rough_log2(columns.scale(j)));
    }
    double unit = bound.over(block), cost_unit = cost.over(block);
    price_unit = unit * cost_unit;

    FOR_OWN(j, t.n) {
        t.cost[j] = lp.direction * lp.c[j] * columns.scale(j) / cost_unit;
        double scale = columns.scale(j) *= unit;
        double lower = t.columns.lower(j) = lp.lower[j] / scale;
        double upper = t.columns.upper(j) = lp.upper[j] / scale;
        double nearest = fabs(lower) <= fabs(upper) ? lower : upper;
        t.columns.value(j) = lower < -FAR && upper > FAR ? 0 : nearest;
        t.columns.label(j) = j;
    }
    t.template for_each_sum<ROWS>(
        [&](int i, int j) { return t.at(i, j) * t.columns.value(j); },
        [&](int i, double activity) {
            double scale = rows.scale(i) /= unit;
            t.rows.lower(i) = lp.b_lower[i] * scale;
            t.rows.upper(i) = lp.b[i] * scale;
            t.rows.value(i) = activity;
            t.rows.label(i) = t.n + i;
        }
    );
    return OPTIMAL;
}
