// Reads the answer off the last tableau, in the input's order and units.
#pragma once
#include "batch_phases.cuh"

template <class Number>
INLINE Number cleaned(Number value, Number tolerance) { return fabs(value) > tolerance ? value : 0; }

// The bound at which a nonbasic variable stands, of those that the caller gave, or zero.
INLINE double resting(Side columns, int j, Bounds given) {
    return columns.value(j) == columns.lower(j) ? given.lower : columns.value(j) == columns.upper(j) ? given.upper : 0;
}

// Fills in both `point` vectors and the ray. Rounding noise becomes zero. With `snaps`, or under a
// tolerance of zero, that is all that is within the pivoting's tolerance of zero: it would fail in a
// row whose other terms all vanish.
template <class T>
INLINE void extract(T& t, const LP& lp, End end, double price_unit, bool snaps = false) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    bool infeasible = end.status == INFEASIBLE, unbounded = end.status == UNBOUNDED;
    auto place = [&](int label, double x, Real price, Real rate) {
        if (label < t.n) {
            columns.point(label) = x;
            t.ray[label] = end.sign * rate * columns.scale(label);
        } else {
            rows.point(label - t.n) = price * rows.scale(label - t.n) * (infeasible ? end.sign : price_unit);
        }
    };
    barrier();  // the pivots are done with the ray's memory
    FOR_OWN(j, t.n) {
        int label = (int)t.columns.label(j);
        Real price = infeasible ? cleaned(t.columns.rate(j), t.least_pivot()) : cleaned(t.cost[j], t.cost_slack());
        double x = label < t.n ? resting(t.columns, j, lp.column(label)) : 0;
        place(label, x, price, unbounded && j == end.place);
    }
    FOR_OWN(i, t.m) {
        int label = (int)t.rows.label(i);
        Real value = cleaned(t.rows.value(i), lp.tolerance > 0 && !snaps ? (Real)NEGLIGIBLE : t.bound_slack());
        Real rate = unbounded ? cleaned(t.rows.rate(i), t.least_pivot()) : 0;
        place(label, label < t.n ? value * columns.scale(label) : 0, infeasible && i == end.place ? -1 : 0, rate);
    }
    barrier();  // the vectors are written
}

// Brings x within its bounds, and a certificate's greatest entry to 1.
template <class T>
INLINE void tidy(Team& team, T& t, const LP& lp, int status) {
    FOR_OWN(j, t.n) {
        Bounds given = lp.column(j);
        t.input_columns.point(j) = fmin(fmax(t.input_columns.point(j), given.lower), given.upper);
    }
    if (status == OPTIMAL) return;
    double *certificate = status == INFEASIBLE ? &t.input_rows.point(0) : t.ray, peak = 0;
    int length = status == INFEASIBLE ? t.m : t.n;
    FOR_OWN(k, length) peak = fmax(peak, fabs(certificate[k]));
    peak = team.largest(peak);
    FOR_OWN(k, length) certificate[k] /= peak;
}

template <class T>
INLINE void write_basis(const T& t, bool known, signed char* basis) {
    if (!known) FOR_OWN(label, t.n + t.m) basis[label] = NONE;
    if (!known) return;
    FOR_OWN(i, t.m) basis[(int)t.rows.label(i)] = BASIC;
    FOR_OWN(j, t.n) {
        Real value = t.columns.value(j);
        basis[(int)t.columns.label(j)] =
            value == t.columns.lower(j) ? AT_LOWER : value == t.columns.upper(j) ? AT_UPPER : AT_ZERO;
    }
}
