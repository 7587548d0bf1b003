// Iterative refinement of the extracted vectors: residuals in doubles, from the caller's A, and
// corrections from the tableau, whose columns for the nonbasic rows are the basis's inverse.
#pragma once
#include "batch_answer.cuh"

// Adds a correction that is in scaled units. Returns whether it was too small to need another.
INLINE bool correct(double& entry, Real change, double unit, double noise) {
    entry = cleaned(entry + change * unit, noise * unit);
    return fabs(change) <= (Real)REFINED;
}

// Moves the basic variables until each nonbasic row is at its bound. Along a ray, until each
// stands still, but for the one that enters.
template <class T, class Matrix>
INLINE void refine_primal(Team& team, T& t, const LP& lp, Matrix& A, End end, bool of_ray) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    double* x = of_ray ? t.ray : &columns.point(0);
    bool settled = false;
#pragma unroll 1
    for (int round = 0; round < REFINEMENTS && !settled; ++round) {
        A.template multiply<ROWS, false>(x, rows);
        FOR_PLACES(j, t.columns.size) {
            int i = (int)t.columns.label(j) - t.n;
            t.columns.ratio(j) = 0;
            if (j >= t.n || i < 0 || (of_ray && j == end.place)) continue;
            double wanted = of_ray ? 0 : resting(t.columns, j, lp.row(i));
            t.columns.ratio(j) = (wanted - rows.product(i)) * rows.scale(i);
        }
        settled = true;
        t.template times<ROWS>(team, &t.columns.ratio(0), [&](int i, Real change) {
            int j = (int)t.rows.label(i);
            if (j < t.n) settled &= correct(x[j], change, columns.scale(j), of_ray ? t.ray_noise() : NEGLIGIBLE);
        });
        settled = team.all(settled);
    }
}

// Moves the nonbasic rows' multipliers until no basic variable has a reduced cost. For a Farkas
// vector there are no costs, and the variable that is infeasible keeps what it has.
template <class T, class Matrix>
INLINE void refine_dual(Team& team, T& t, const LP& lp, Matrix& A, End end, double price_unit) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    bool infeasible = end.status == INFEASIBLE, settled = false;
    double unit = infeasible ? 1 : price_unit;
#pragma unroll 1
    for (int round = 0; round < REFINEMENTS && !settled; ++round) {
        A.template multiply<COLUMNS, false>(&rows.point(0), columns);
        FOR_PLACES(i, t.rows.size) {
            int j = (int)t.rows.label(i);
            t.rows.ratio(i) = 0;
            if (j >= t.n || (infeasible && i == end.place)) continue;
            double wanted = infeasible ? 0 : lp.direction * lp.c[j];
            t.rows.ratio(i) = (wanted - columns.product(j)) * columns.scale(j) * inverted(unit);
        }
        settled = true;
        t.template times<COLUMNS>(team, &t.rows.ratio(0), [&](int j, Real change) {
            int i = (int)t.columns.label(j) - t.n;
            if (j < t.n && i >= 0)
                settled &= correct(rows.point(i), change, rows.scale(i) * unit, infeasible ? t.ray_noise() : t.price_noise());
        });
        settled = team.all(settled);
    }
}

// Whether an optimum is too near its basis's exact one to be worth refining: each nonbasic row is
// at its bound, and no basic variable has a reduced cost. It reads the products that `judge` left.
template <class T>
INLINE bool is_accurate(Team& team, const T& t, const LP& lp, double price_unit) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    auto meets = [](Vectors lines, int k, double wanted, double unit) {
        return fabs(wanted - lines.product(k)) <= STRICT_CHECK * (lines.terms(k) + unit * inverted(lines.scale(k)));
    };
    bool accurate = true;
    FOR_OWN(j, t.n) {
        int i = (int)t.columns.label(j) - t.n;
        if (i >= 0) accurate &= meets(rows, i, resting(t.columns, j, lp.row(i)), 1);
    }
    FOR_OWN(i, t.m) {
        int j = (int)t.rows.label(i);
        if (j < t.n) accurate &= meets(columns, j, lp.direction * lp.c[j], price_unit);
    }
    return team.all(accurate);
}

// The vectors that the status calls for.
template <class T>
INLINE void refine(Team& team, T& t, const LP& lp, End end, double price_unit) {
    auto A = t.input_matrix(team, lp);
    if (end.status != UNBOUNDED) refine_dual(team, t, lp, A, end, price_unit);
    int vectors = end.status == UNBOUNDED ? 2 : end.status == OPTIMAL ? 1 : 0;
#pragma unroll 1
    for (int vector = 0; vector < vectors; ++vector) refine_primal(team, t, lp, A, end, vector == 1);
    warp_barrier();  // the corrections are written
}
