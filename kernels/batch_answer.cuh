// Reads the answer off the last tableau, in the input's order and units.
#pragma once
#include "batch_phases.cuh"

// What is within the pivoting's tolerance of zero becomes zero: the check is purely relative, and
// would rightly reject rounding noise in a row whose other terms all vanish.
INLINE double cleaned(double value, double tolerance) { return fabs(value) > tolerance ? value : 0; }

// Fills in the basis and both `point` vectors, and leaves a ray where the stand-in costs were.
template <class T>
INLINE void extract(
    Block& block, const T& t, const LP& lp, End end, double price_unit, signed char* basis
) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    bool infeasible = end.status == INFEASIBLE, unbounded = end.status == UNBOUNDED;
    double* ray = t.shifted;
    double peak = 0;
    auto place = [&](int label, int status, double value, double price, double rate) {
        basis[label] = status;
        if (label < t.n) {
            double x = value * columns.scale(label);
            columns.point(label) = fmin(fmax(x, lp.lower[label]), lp.upper[label]);
            ray[label] = end.sign * rate * columns.scale(label);
            if (unbounded) peak = fmax(peak, fabs(ray[label]));
        } else {
            double y = price * rows.scale(label - t.n) * (infeasible ? end.sign : price_unit);
            rows.point(label - t.n) = y;
            if (infeasible) peak = fmax(peak, fabs(y));
        }
    };
    FOR_OWN(j, t.n) {
        double value = t.columns.value(j);
        int status = value == t.columns.lower(j) ? AT_LOWER : value == t.columns.upper(j) ? AT_UPPER : AT_ZERO;
        double price = infeasible ? cleaned(t.columns.rate(j), PIVOT) : cleaned(t.cost[j], OPTIMALITY);
        place((int)t.columns.label(j), status, value, price, unbounded && j == end.place ? 1 : 0);
    }
    FOR_OWN(i, t.m) {
        double price = infeasible && i == end.place ? -1 : 0;
        double rate = unbounded ? cleaned(t.rows.rate(i), PIVOT) : 0;
        place((int)t.rows.label(i), BASIC, cleaned(t.rows.value(i), FEASIBILITY), price, rate);
    }
    peak = block.largest(peak);
    if (infeasible) FOR_OWN(i, t.m) rows.point(i) /= peak;
    if (unbounded) FOR_OWN(j, t.n) ray[j] /= peak;
}
