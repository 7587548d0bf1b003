// The tests of gpusimplex.checks.doubles, against a fresh copy of the caller's own arrays.
#pragma once
#include "batch_workspace.cuh"

// Whether variable j stands at the bound towards which this reduced cost pushes it.
INLINE bool at_favoured_bound(const LP& lp, int j, double x, double reduced) {
    return x == lp.column(j).towards(reduced);
}

// The sums are of an optimum, as one to maximise.
struct Optimality {
    bool passed;
    bool gain_left;  // for the doubt GAIN_LEFT
    double objective;
    double sensitivity;  // in tolerances
    double worth;        // the size of the objective, with its unit
};

// Each test is given the products of A with the vectors under test.
struct Check {
    Team& team;
    const LP& lp;
    Vectors rows, columns;
    Units units;
    double share;  // of a sum's size, by which it may be off
    double floor;  // and likewise of its natural unit, for a row or a certificate

    INLINE double row_unit(int i) const { return fmin(units.bound * inverted(rows.scale(i)), 1.0); }
    INLINE double cost_unit(int j) const { return fmin(units.price * inverted(columns.scale(j)), 1.0); }

    // The error allowed in a sum. Where large terms cancel, they excuse only their rounding.
    INLINE double allowance(double value, double size, double least) const {
        return fmin(share * size + least, share * (1 + fabs(value)) + ROUNDING * size);
    }

    // `unconfirmed` says whether rounding is large enough to hide a fault.
    INLINE bool is_feasible(bool& unconfirmed) const {
        bool passed = true, resolved = true;
        double asked = lp.tolerance > 0 ? lp.tolerance : CHECK;
        FOR_OWN(i, rows.size) {
            double activity = rows.product(i), size = rows.terms(i);
            double excess = fmax(activity - lp.row(i).upper, lp.row(i).lower - activity);
            passed &= excess <= allowance(activity, size, floor * row_unit(i)) && size < INF;
            resolved &= excess + RESOLUTION * size <= asked * (1 + fabs(activity));
        }
        FOR_OWN(j, columns.size) {
            double x = columns.point(j);
            passed &= lp.column(j).lower <= x && x <= lp.column(j).upper && fabs(x) < INF;
        }
        unconfirmed = !team.all(resolved);
        return team.all(passed);
    }

    INLINE Optimality optimality(bool adjusted) const {
        bool passed = true;
        double gap = 0, priced_size = 0, sensitivity = 0;
        FOR_OWN(i, rows.size) {
            double y = rows.point(i), activity = rows.product(i), size = rows.terms(i);
            if (y == 0) continue;
            double slack = fabs(activity - lp.row(i).towards(y));
            passed &= slack <= allowance(activity, size, floor * row_unit(i));
            gap += fabs(y) * slack, priced_size += fabs(y) * size;
            sensitivity += fabs(y) * fmin(size + row_unit(i), 1 + fabs(activity));
        }
        priced_size = team.sum(priced_size), sensitivity = team.sum(sensitivity);
        double objective = 0, size = 0, gains = 0;
        bool floorless = true;
        FOR_OWN(j, columns.size) {
            double x = columns.point(j), c = lp.direction * lp.c[j], reduced = c - columns.product(j);
            double dual_infeasibility = at_favoured_bound(lp, j, x, reduced) ? 0 : fabs(reduced);
            double terms = fabs(c) + columns.terms(j);
            passed &= dual_infeasibility <= allowance(c, terms, lp.tolerance * cost_unit(j)) && terms < INF;
            floorless &= !(dual_infeasibility > share * terms + NOISE_FLOOR * cost_unit(j));
            gap += dual_infeasibility * fabs(x), objective += c * x, size += fabs(c * x);
            gains += fmax(dual_infeasibility - NOISE_FLOOR * (terms + cost_unit(j)), 0.0) * columns.scale(j);
        }
        gap = team.sum(gap), objective = team.sum(objective), size = team.sum(size), gains = team.sum(gains);
        double unit = fmin(units.price * units.bound, 1.0), most = share * size + floor * unit + ROUNDING * priced_size;
        passed = team.all(passed) && (adjusted || gap <= most) && most < INF;
        if (priced_size > MOST_WITH_A_TIE * size) passed &= !is_beyond_doubles(priced_size, size);
        bool gain_left = gains > 0 && gains * extent() > MOST_DISTANT_GAIN * share * (size + SLIGHT_OBJECTIVE * unit);
        gain_left |= !team.all(floorless);
        return {passed, gain_left, objective, sensitivity, size + unit};
    }

    // The point's greatest entry, in typical bounds.
    INLINE double extent() const {
        double peak = 0;
        FOR_OWN(j, columns.size) peak = fmax(peak, fabs(columns.point(j)) * inverted(columns.scale(j)));
        return team.largest(peak);
    }

    // Whether the basis is so near singular that rounding decides the objective, or that a variable
    // which is tied might gain much by entering.
    INLINE bool is_beyond_doubles(double priced_size, double size) const {
        double given = 1;
        bool enters = false;
        FOR_OWN(i, rows.size) given = fmax(given, fabs(rows.product(i)) * rows.scale(i));
        FOR_OWN(j, columns.size) {
            double x = columns.point(j);
            Bounds of = lp.column(j);
            if (x != of.lower && x != of.upper && x != 0) continue;
            given = fmax(given, fabs(x) * inverted(columns.scale(j)));
            enters |= of.lower < of.upper && fabs(lp.direction * lp.c[j] - columns.product(j)) < CHECK * columns.terms(j);
        }
        bool dwarfs = priced_size > (team.all(!enters) ? MOST_PRICED_SIZE : MOST_WITH_A_TIE) * size;
        given = team.largest(given);
        return extent() > MOST_GROWTH * given && dwarfs;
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
            tolerated += fabs(ray[j]) * (floor * cost_unit(j) + lp.tolerance * fabs(lp.c[j]));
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
            margin -= limit, size += fabs(limit);
            tolerated += floor * fabs(y) * row_unit(i) + lp.tolerance * fabs(limit);
        }
        return wins(margin, size, residual, tolerated);
    }

    // Whether a margin is beyond rounding, its certificate's residuals, and the tolerance.
    INLINE bool wins(double margin, double size, double residual, double tolerated) const {
        margin = team.sum(margin), size = team.sum(size), residual = team.largest(residual);
        tolerated = team.sum(tolerated);
        bool beyond_rounding = residual <= CERTIFICATE && margin > (ROUNDING + SAFETY * residual) * size;
        return beyond_rounding && margin > DECISIVE * tolerated;
    }
};
