// Reads the answer off the last tableau, in the input's order and units.
#pragma once
#include "batch_phases.cuh"

INLINE double cleaned(double value, double tolerance) { return fabs(value) > tolerance ? value : 0; }

// Fills in both `point` vectors, and leaves a ray where the stand-in costs were. Rounding noise
// becomes zero. Where the check has no floor, that is all that is within the pivoting's tolerance
// of zero, or it would fail in a row whose other terms all vanish.
template <class T>
INLINE void extract(Block& block, const T& t, const LP& lp, End end, double price_unit) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    bool infeasible = end.status == INFEASIBLE, unbounded = end.status == UNBOUNDED;
    double* ray = t.shifted;
    double peak = 0;
    auto place = [&](int label, double value, double price, double rate) {
        if (label < t.n) {
            double x = value * columns.scale(label);
            columns.point(label) = fmin(fmax(x, lp.column(label).lower), lp.column(label).upper);
            ray[label] = end.sign * rate * columns.scale(label);
            if (unbounded) peak = fmax(peak, fabs(ray[label]));
        } else {
            double y = price * rows.scale(label - t.n) * (infeasible ? end.sign : price_unit);
            rows.point(label - t.n) = y;
            if (infeasible) peak = fmax(peak, fabs(y));
        }
    };
    FOR_OWN(j, t.n) {
        double price = infeasible ? cleaned(t.columns.rate(j), PIVOT) : cleaned(t.cost[j], OPTIMALITY);
        place((int)t.columns.label(j), t.columns.value(j), price, unbounded && j == end.place ? 1 : 0);
    }
    FOR_OWN(i, t.m) {
        double price = infeasible && i == end.place ? -1 : 0;
        double rate = unbounded ? cleaned(t.rows.rate(i), PIVOT) : 0;
        place((int)t.rows.label(i), cleaned(t.rows.value(i), lp.tolerance > 0 ? NEGLIGIBLE : FEASIBILITY), price, rate);
    }
    peak = block.largest(peak);
    if (infeasible) FOR_OWN(i, t.m) rows.point(i) /= peak;
    if (unbounded) FOR_OWN(j, t.n) ray[j] /= peak;
}

template <class T>
INLINE void write_basis(const T& t, bool known, signed char* basis) {
    if (!known) FOR_OWN(label, t.n + t.m) basis[label] = NONE;
    if (!known) return;
    FOR_OWN(i, t.m) basis[(int)t.rows.label(i)] = BASIC;
    FOR_OWN(j, t.n) {
        double value = t.columns.value(j);
        basis[(int)t.columns.label(j)] =
            value == t.columns.lower(j) ? AT_LOWER : value == t.columns.upper(j) ? AT_UPPER : AT_ZERO;
    }
}
