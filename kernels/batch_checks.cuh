// The tests of gpusimplex.checks.doubles, against a fresh copy of the caller's own arrays.
#pragma once
#include "batch_workspace.cuh"

// Whether variable j stands at the bound towards which this reduced cost pushes it.
INLINE bool at_favoured_bound(const LP& lp, int j, double x, double reduced) {
    return x == lp.column(j).towards(reduced);
}

// Each test is given the products of A with the vectors under test.
struct Check {
    Team& team;
    const LP& lp;
    Vectors rows, columns;
    Units units;

    INLINE double share() const { return lp.tolerance > 0 ? lp.tolerance : CHECK; }
    // The natural units are the floor under each test: at most 1, and 0 when reading literally.
    INLINE double capped(double unit) const { return fmin(unit, lp.tolerance > 0 ? 1.0 : 0.0); }
    INLINE double row_unit(int i) const { return capped(units.bound * inverted(rows.scale(i))); }
    INLINE double cost_unit(int j) const { return capped(units.price * inverted(columns.scale(j))); }

    // The error allowed in a sum. Where large terms cancel, they excuse only their rounding.
    INLINE double allowance(double value, double size, double unit) const {
        return fmin(share() * (size + unit), share() * (1 + fabs(value)) + ROUNDING * size);
    }

    // The verdict on the point.
    INLINE int feasibility() const {
        bool passed = true, resolved = true;
        FOR_OWN(i, rows.size) {
            double activity = rows.product(i), size = rows.terms(i);
            double excess = fmax(activity - lp.row(i).upper, lp.row(i).lower - activity);
            passed &= excess <= allowance(activity, size, row_unit(i)) && size < INF;
            resolved &= excess + RESOLUTION * size <= share() * (1 + fabs(activity));
        }
        FOR_OWN(j, columns.size) {
            double x = columns.point(j);
            passed &= lp.column(j).lower <= x && x <= lp.column(j).upper && fabs(x) < INF;
        }
        return !team.all(passed) ? FAILED : team.all(resolved) ? PROVED : UNCONFIRMED;
    }

    INLINE bool is_optimal(bool adjusted) const {
        bool passed = true;
        double gap = 0, allowed_gap = 0;
        FOR_OWN(i, rows.size) {
            double y = rows.point(i), slack = y == 0 ? 0 : fabs(rows.product(i) - lp.row(i).towards(y));
            passed &= slack <= allowance(rows.product(i), rows.terms(i), row_unit(i));
            gap += fabs(y) * slack;
            allowed_gap += ROUNDING * fabs(y) * rows.terms(i);
        }
        FOR_OWN(j, columns.size) {
            double x = columns.point(j), c = lp.direction * lp.c[j], reduced = c - columns.product(j);
            double dual_infeasibility = at_favoured_bound(lp, j, x, reduced) ? 0 : fabs(reduced);
            passed &= dual_infeasibility <= allowance(c, fabs(c) + columns.terms(j), cost_unit(j));
            passed &= columns.terms(j) < INF;
            gap += dual_infeasibility * fabs(x);
            allowed_gap += share() * fabs(c * x);
        }
        gap = team.sum(gap), allowed_gap = team.sum(allowed_gap) + share() * capped(units.price);
        return team.all(passed) && (adjusted || gap <= allowed_gap) && allowed_gap < INF;
    }

    INLINE bool is_ray(const double* ray) const {
        bool passed = true;
        double gain = 0, size = 0, residual = 0, tolerated = 0;
        FOR_OWN(i, rows.size) {
            double change = rows.product(i);
            if (change != 0 && fabs(lp.row(i).towards(change)) < INF)
                residual = fmax(residual, fabs(change) / rows.terms(i));
            passed &= rows.terms(i) < INF;
        }
        FOR_OWN(j, columns.size) {
            passed &= ray[j] == 0 || fabs(lp.column(j).towards(ray[j])) == INF;
            gain += lp.direction * lp.c[j] * ray[j];
            size += fabs(lp.c[j] * ray[j]);
            tolerated += fabs(ray[j]) * (cost_unit(j) + fabs(lp.c[j]));
        }
        return team.all(passed) && wins(gain, size, residual, tolerated);
    }

    INLINE bool is_farkas_certificate() const {
        double margin = 0, size = 0, residual = 0, tolerated = 0;
        FOR_OWN(j, columns.size) {
            double row = columns.product(j), terms = columns.terms(j), corner = lp.column(j).towards(-row);
            if (fabs(row) <= (fabs(corner) == INF ? CERTIFICATE : ROUNDING) * terms && terms < INF) {
                if (row != 0) residual = fmax(residual, fabs(row) / terms);
            } else {
                margin += row * corner, size += terms * fabs(corner);
            }
        }
        FOR_OWN(i, rows.size) {
            double y = rows.point(i), limit = y == 0 ? 0 : y * lp.row(i).towards(y);
            margin -= limit, size += fabs(limit), tolerated += fabs(y) * row_unit(i) + fabs(limit);
        }
        return wins(margin, size, residual, tolerated);
    }

    // Whether a margin is beyond rounding, its certificate's residuals, and the tolerance.
    INLINE bool wins(double margin, double size, double residual, double tolerated) const {
        margin = team.sum(margin), size = team.sum(size), residual = team.largest(residual);
        tolerated = team.sum(tolerated) * lp.tolerance;
        bool beyond_rounding = residual <= CERTIFICATE && margin > (ROUNDING + SAFETY * residual) * size;
        return beyond_rounding && margin > DECISIVE * tolerated;
    }
};

// The verdict on the extracted vectors. The tableau is lost, and the columns' `product` is left as
// A^T y.
template <class T>
INLINE int judge(Team& team, T& t, const LP& lp, Units units, int status, bool adjusted) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    Check check = {team, lp, rows, columns, units};
    auto A = t.input_matrix(team, lp);
    A.template multiply<COLUMNS>(&rows.point(0), columns);
    if (status == INFEASIBLE) return check.is_farkas_certificate() ? PROVED : FAILED;
    A.template multiply<ROWS>(&columns.point(0), rows);
    int verdict = check.feasibility();
    if (status == OPTIMAL) return check.is_optimal(adjusted) ? verdict : FAILED;
    A.template multiply<ROWS>(t.ray, rows);
    return check.is_ray(t.ray) ? verdict : FAILED;
}
