// Sets up an LP's first tableau: screened, and scaled by powers of two.
#pragma once
#include "batch_reading.cuh"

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
    auto judge = [&](int length, double weight) {
        moderate &= weight == 0 ||
                    (weight >= LEAST_NORM * LEAST_NORM && weight <= GREATEST_ENTRY * GREATEST_ENTRY * length);
    };
    t.template for_each_sum<ROWS>(square, [&](int, double weight) { judge(t.n, weight); });
    t.template for_each_sum<COLUMNS>(square, [&](int, double weight) { judge(t.m, weight); });
    return block.all(moderate);
}

// Centres the logarithms of each row and column in turn, then gives each column a norm near 1.
// Until the end, `product` holds the exponents and `terms` the numbers of nonzeros.
template <class T>
INLINE void scale_matrix(Block& block, const T& t) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    auto nonzero = [&](int i, int j) { return t.at(i, j) != 0 ? 1.0 : 0.0; };
    t.template for_each_sum<ROWS>(nonzero, [&](int i, double sum) { rows.terms(i) = fmax(sum, 1.0); });
    t.template for_each_sum<COLUMNS>(nonzero, [&](int j, double sum) {
        columns.terms(j) = fmax(sum, 1.0);
        columns.product(j) = 0;
    });
    double fewest = t.n;
    FOR_OWN(i, t.m) fewest = fmin(fewest, rows.terms(i));
    // Over a full row the changes cancel, so only its zeros can move it off centre.
    double exposure = fmin(1.0, 2 - 2 * block.smallest(fewest) / t.n);
    for (int pass = 0; pass < SCALING_PASSES; ++pass) {
        double change = 0;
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
                double centred = -sum / columns.terms(j);
                change = fmax(change, fabs(centred - columns.product(j)));
                columns.scale(j) = power_of_two(columns.product(j) = centred);
            }
        );
        if (block.largest(change) * exposure < SCALING_SETTLED) break;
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
        double log = rough_log2(given), spread = 1 + log * log;
        double weight = (fabs(given) > ROUNDING ? 1 : NOISE_WEIGHT) / (spread * spread);
        logs += weight * (log + log_scale), weights += weight;
    }
    // Afterwards `weights` is the whole block's.
    INLINE double over(Block& block) {
        logs = block.sum(logs), weights = block.sum(weights);
        return weights > 0 ? power_of_two(logs / weights) : 1;
    }
};

// OPTIMAL where the bounds are usable, INFEASIBLE where they cross, else INVALID.
INLINE int screen(Bounds of) {
    return !(of.lower < INF && of.upper > -INF) ? INVALID : of.lower > of.upper ? INFEASIBLE : OPTIMAL;
}

// Reads and scales A, with every row's activity basic. Returns whether it is finite.
template <class T>
INLINE bool load_matrix(Block& block, const T& t, const LP& lp) {
    FOR_OWN(i, t.m) t.input_rows.scale(i) = 1, t.rows.label(i) = t.n + i;
    FOR_OWN(j, t.n) t.input_columns.scale(j) = 1, t.columns.label(j) = j;
    if (!read_matrix(block, t, lp)) return false;
    if (!well_scaled(block, t)) scale_matrix(block, t);
    return true;
}

// Loads the bounds and costs into a tableau that is in any basis. Returns the worst that `screen`
// finds, and sets the units. Afterwards x = scale * value for a variable,
// value = scale * activity for a row, and the typical bound and the typical cost are about 1.
template <class T>
INLINE int load_vectors(Block& block, const T& t, const LP& lp, Warm warm, Units& units) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    int status = OPTIMAL;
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
        t.cost_changes[j] = 0;
        bound.add(column.lower, -rough_log2(columns.scale(j)));
        bound.add(column.upper, -rough_log2(columns.scale(j)));
        cost.add(lp.c[j], rough_log2(columns.scale(j)));
    }
    double unit = bound.over(block), cost_unit = cost.over(block);
    bool only_noise = bound.weights < NOISE_WEIGHT;  // which gives the tolerance no unit
    units = {only_noise ? 1 / unit : 1, unit * cost_unit};
    FOR_OWN(i, t.m) rows.scale(i) /= unit;
    FOR_OWN(j, t.n) columns.scale(j) *= unit;
    status = (int)block.largest(status);
    if (status != OPTIMAL) return status;

    // Sets the bounds at one place, and returns the cost there.
    auto place = [&](Side side, int k) {
        int j = (int)side.label(k), i = j - t.n;
        double factor = i < 0 ? 1 / columns.scale(j) : rows.scale(i);
        Bounds given = i < 0 ? lp.column(j) : lp.row(i);
        side.lower(k) = given.lower * factor, side.upper(k) = given.upper * factor;
        return i < 0 ? lp.direction * lp.c[j] * (columns.scale(j) / units.price) : 0;
    };
    FOR_OWN(i, t.m) t.rows.rate(i) = place(t.rows, i);
    FOR_OWN(j, t.n) {
        t.cost[j] = place(t.columns, j);
        double lower = t.columns.lower(j), upper = t.columns.upper(j);
        double value = lower < -FAR && upper > FAR ? 0 : fabs(lower) <= fabs(upper) ? lower : upper;
        int wanted = warm.opening == COLD ? NONE : warm.basis[(int)t.columns.label(j)];
        if (wanted == AT_LOWER && fabs(lower) < FAR) value = lower;
        if (wanted == AT_UPPER && fabs(upper) < FAR) value = upper;
        t.columns.value(j) = value;
    }
    t.template for_each_sum<ROWS>(
        [&](int i, int j) { return t.at(i, j) * t.columns.value(j); },
        [&](int i, double value) { t.rows.value(i) = value; }
    );
    if (warm.opening != COLD) {
        t.template for_each_sum<COLUMNS>(
            [&](int i, int j) { return t.at(i, j) * t.rows.rate(i); },
            [&](int j, double sum) { t.cost[j] += sum; }
        );
    }
    return OPTIMAL;
}
