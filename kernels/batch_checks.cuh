// The tests of gpusimplex.core.checks, against a fresh copy of the caller's own arrays.
#pragma once
#include "batch_workspace.cuh"

// Sums term(i, j), and its magnitude, into `product` and `terms`.
template <Along along, class T, class Term>
INLINE void multiply(const T& t, Vectors out, Term term) {
    t.template for_each_sum<along>(term, [&](int k, double sum) { out.product(k) = sum; });
    t.template for_each_sum<along>(
        [&](int i, int j) { return fabs(term(i, j)); }, [&](int k, double sum) { out.terms(k) = sum; }
    );
}

// Whether a certificate's margin is more than rounding and its own residuals can explain.
INLINE bool wins(Block& block, double margin, double size, double residual) {
    margin = block.sum(margin), size = block.sum(size), residual = block.largest(residual);
    return residual <= CERTIFICATE && margin > (ROUNDING + SAFETY * residual) * size;
}

// The error allowed in a sum. Where large terms cancel, they excuse only their rounding.
INLINE double allowance(double value, double size) {
    return fmin(CHECK * size, CHECK * (1 + fabs(value)) + ROUNDING * size);
}

INLINE bool feasible(Block& block, const LP& lp, Vectors rows, Vectors columns) {
    bool passed = true;
    FOR_OWN(i, rows.size) {
        double activity = rows.product(i), allowed = allowance(activity, rows.terms(i));
        passed &= activity - lp.b[i] <= allowed && lp.b_lower[i] - activity <= allowed && allowed < INF;
    }
    FOR_OWN(j, columns.size) {
        double x = columns.point(j);
        passed &= lp.lower[j] <= x && x <= lp.upper[j] && fabs(x) < INF;
    }
    return block.all(passed);
}

// Whether variable j stands at the bound towards which this reduced cost pushes it.
INLINE bool earned(const LP& lp, int j, double x, double reduced) {
    return x == (reduced > 0 ? lp.upper[j] : lp.lower[j]);
}

INLINE bool optimal(Block& block, const LP& lp, Vectors rows, Vectors columns) {
    bool passed = true;
    double gap = 0, allowed_gap = 0;
    FOR_OWN(i, rows.size) {
        double y = rows.point(i);
        double slack = y == 0 ? 0 : fabs(rows.product(i) - (y > 0 ? lp.b[i] : lp.b_lower[i]));
        passed &= slack <= allowance(rows.product(i), rows.terms(i));
        gap += fabs(y) * slack;
        allowed_gap += ROUNDING * fabs(y) * rows.terms(i);
    }
    FOR_OWN(j, columns.size) {
        double x = columns.point(j), c = lp.direction * lp.c[j], reduced = c - columns.product(j);
        double unearned = earned(lp, j, x, reduced) ? 0 : fabs(reduced);
        passed &= unearned <= allowance(c, fabs(c) + columns.terms(j)) && columns.terms(j) < INF;
        gap += unearned * fabs(x);
        allowed_gap += CHECK * fabs(c * x);
    }
    gap = block.sum(gap), allowed_gap = block.sum(allowed_gap);
    return block.all(passed) && gap <= allowed_gap && allowed_gap < INF;
}

INLINE bool improves_for_ever(Block& block, const LP& lp, Vectors rows, const double* ray, int n) {
    bool passed = true;
    double gain = 0, size = 0, residual = 0;
    FOR_OWN(i, rows.size) {
        double change = rows.product(i);
        if (change != 0 && fabs(change > 0 ? lp.b[i] : lp.b_lower[i]) < INF)
            residual = fmax(residual, fabs(change) / rows.terms(i));
        passed &= rows.terms(i) < INF;
    }
    FOR_OWN(j, n) {
        passed &= ray[j] == 0 || fabs(ray[j] > 0 ? lp.upper[j] : lp.lower[j]) == INF;
        gain += lp.direction * lp.c[j] * ray[j];
        size += fabs(lp.c[j] * ray[j]);
    }
    return block.all(passed) && wins(block, gain, size, residual);
}

INLINE bool contradicts(Block& block, const LP& lp, Vectors rows, Vectors columns) {
    double margin = 0, size = 0, residual = 0;
    FOR_OWN(j, columns.size) {
        double row = columns.product(j), terms = columns.terms(j);
        double corner = row > 0 ? lp.lower[j] : lp.upper[j];
        if (fabs(row) <= (fabs(corner) == INF ? CERTIFICATE : ROUNDING) * terms && terms < INF) {
            if (row != 0) residual = fmax(residual, fabs(row) / terms);
        } else {
            margin += row * corner, size += terms * fabs(corner);
        }
    }
    FOR_OWN(i, rows.size) {
        double y = rows.point(i), limit = y == 0 ? 0 : y * (y > 0 ? lp.b[i] : lp.b_lower[i]);
        margin -= limit, size += fabs(limit);
    }
    return wins(block, margin, size, residual);
}

// Whether the extracted vectors prove the status. A overwrites the tableau, and the columns'
// `product` is left as A^T y.
template <class T>
INLINE bool holds(Block& block, const T& t, const LP& lp, int status) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    t.read(lp.A);
    multiply<COLUMNS>(t, columns, [&](int i, int j) { return t.at(i, j) * rows.point(i); });
    if (status == INFEASIBLE) return contradicts(block, lp, rows, columns);
    multiply<ROWS>(t, rows, [&](int i, int j) { return t.at(i, j) * columns.point(j); });
    if (!feasible(block, lp, rows, columns)) return false;
    if (status == OPTIMAL) return optimal(block, lp, rows, columns);
    const double* ray = t.shifted;
    multiply<ROWS>(t, rows, [&](int i, int j) { return t.at(i, j) * ray[j]; });
    return improves_for_ever(block, lp, rows, ray, t.n);
}
