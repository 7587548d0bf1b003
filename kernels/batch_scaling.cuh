// Scales A by powers of two, by the rule of gpusimplex.core.scaling.
#pragma once
#include "batch_workspace.cuh"

// The base-2 logarithm of a magnitude, to within 0.09, read off its bits.
INLINE double rough_log2(double value) {
    return (int)(__double_as_longlong(value) >> 32 & 0x7fffffff) * (1.0 / (1 << 20)) - 1023;
}
INLINE float rough_log2(float value) { return __float_as_int(fabs(value)) * (1.0f / (1 << 23)) - 127; }

INLINE double power_of_two(double exponent) {
    long long whole = (long long)floor(fmin(fmax(exponent, -1000.0), 1000.0) + 0.5);
    return __longlong_as_double((whole + 1023) << 52);
}
INLINE float power_of_two(float exponent) {
    return __int_as_float(((int)floor(fmin(fmax(exponent, -120.0f), 120.0f) + 0.5f) + 127) << 23);
}

template <class T>
INLINE bool well_scaled(Team& team, T& t) {
    constexpr Real least = LEAST_NORM * LEAST_NORM, greatest = GREATEST_ENTRY * GREATEST_ENTRY;
    bool moderate = true;
    auto square = [](Real entry, int, int) { return entry * entry; };
    auto judge = [&](int length, Real weight) {
        moderate &= weight == 0 || (weight >= least && weight <= greatest * length);
    };
    t.template for_each_sum<ROWS>(square, [&](int, Real weight) { judge(t.n, weight); });
    t.template for_each_sum<COLUMNS>(square, [&](int, Real weight) { judge(t.m, weight); });
    return team.all(moderate);
}

// Centres the logarithms of each row and column in turn, then gives each column a norm near 1.
// The sides hold nothing yet, so `ratio` is a line's number of nonzeros, `lower` the sum of their
// logarithms, `value` its exponent and `rate` its factor.
template <class T>
INLINE void scale_matrix(Team& team, T& t) {
    Side rows = t.rows, columns = t.columns;
    auto unless_zero = [](Real entry, Real value) { return entry != 0 ? value : 0; };
    auto nonzero = [&](Real entry, int, int) { return unless_zero(entry, 1); };
    t.template for_each_sum<ROWS>(nonzero, [&](int i, Real sum) { rows.ratio(i) = fmax(sum, ONE); });
    t.template for_each_sum<COLUMNS>(nonzero, [&](int j, Real sum) { columns.ratio(j) = fmax(sum, ONE); });
    auto log = [&](Real entry, int, int) { return unless_zero(entry, rough_log2(entry)); };
    t.template for_each_sum<ROWS>(log, [&](int i, Real sum) { rows.lower(i) = sum; });
    t.template for_each_sum<COLUMNS>(log, [&](int j, Real sum) { columns.lower(j) = sum, columns.value(j) = 0; });
    Real fewest = t.n;
    FOR_OWN(i, t.m) fewest = fmin(fewest, rows.ratio(i));
    // Over a full row the changes cancel, so only its zeros can move it off centre.
    Real exposure = fmin(ONE, 2 - quotient(2 * team.smallest(fewest), (Real)t.n));
#pragma unroll 1
    for (int pass = 0; pass < SCALING_PASSES; ++pass) {
        Real change = 0;
        t.template for_each_sum<ROWS>(
            [&](Real entry, int, int j) { return unless_zero(entry, columns.value(j)); },
            [&](int i, Real sum) {
                rows.rate(i) = power_of_two(rows.value(i) = quotient(-sum - rows.lower(i), rows.ratio(i)));
            }
        );
        t.template for_each_sum<COLUMNS>(
            [&](Real entry, int i, int) { return unless_zero(entry, rows.value(i)); },
            [&](int j, Real sum) {
                Real centred = quotient(-sum - columns.lower(j), columns.ratio(j));
                change = fmax(change, fabs(centred - columns.value(j)));
                columns.rate(j) = power_of_two(columns.value(j) = centred);
            }
        );
        if (team.largest(change) * exposure < (Real)SCALING_SETTLED) break;
    }
    auto scaled = [&](Real entry, int i, int j) { return entry * rows.rate(i) * columns.rate(j); };
    t.template for_each_sum<COLUMNS>(
        [&](Real entry, int i, int j) { return scaled(entry, i, j) * scaled(entry, i, j); },
        [&](int j, Real sum) { columns.rate(j) *= sum > 0 ? power_of_two(-rough_log2(sum) / 2) : 1; }
    );
    t.template for_each_sum<COLUMNS>(
        [&](Real& entry, int i, int j) { return entry = scaled(entry, i, j); },
        [&](int j, Real) { t.input_columns.scale(j) = columns.rate(j); }
    );
    FOR_OWN(i, t.m) t.input_rows.scale(i) = rows.rate(i);
}

// Whether a column is far longer than 1, just after `well_scaled` has weighed them.
template <class T>
INLINE bool has_a_long_column(Team& team, T& t) {
    constexpr Real longest = 16;
    bool moderate = true;
    FOR_PLACES(j, t.columns.size) moderate &= t.template weight<COLUMNS>(j) <= longest * longest;
    return !team.all(moderate);
}

// A large LP with long columns has values and prices so small that float32's tolerances would blur
// them. It is scaled FOR_FLOATS where the rule leaves it alone, so its units are not the check's.
enum Loaded { REFUSED, BY_RULE, FOR_FLOATS };

// Reads and scales A, with every row's activity basic.
template <class T>
INLINE Loaded load_matrix(Team& team, T& t, const LP& lp) {
    FOR_PLACES(i, t.rows.size) t.input_rows.scale(i) = 1, t.rows.label(i) = t.n + i;
    FOR_PLACES(j, t.columns.size) t.input_columns.scale(j) = 1, t.columns.label(j) = j;
    if (!t.read(team, lp)) return REFUSED;
    bool needed = !well_scaled(team, t), helps = TEAM > WARP && !needed && has_a_long_column(team, t);
    if (needed || helps) scale_matrix(team, t);
    barrier();  // the scales are written
    return helps ? FOR_FLOATS : BY_RULE;
}
