// Spends the tolerance on an LP that is infeasible, or unbounded, by less than it allows. As in
// gpusimplex.checks.adjusting, the certificate says which bounds or costs to move.
#pragma once
#include "batch_phases.cuh"

// How far an attempt may move the bounds and costs.
struct Leeway {
    Units units;
    bool floorless;  // then the sizes from the last attempt take the floor's place
    bool shifts_costs;

    // The most that a bound or a cost of that value may move, in the input's units.
    INLINE double allowed(double tolerance, double value, double size, double unit) const {
        if (floorless && size > value) value = fmin(size, 1 + value);
        return ADJUSTABLE * (tolerance * value + (floorless ? NOISE_FLOOR : tolerance) * fmin(unit, 1.0));
    }
};

// Moves out the bounds of the rows in the infeasible one, if the tolerance can mend it. Each gives
// the same share of its remaining room, and a greater one at each turn.
template <class T>
INLINE bool widen_rows(Team& team, T& t, const LP& lp, Leeway leeway, End end, int turn) {
    Side rows = t.rows, columns = t.columns;
    // How much further a variable's working bound may move that way. Only a row's may.
    auto room = [&](Side side, int k, double way) {
        int i = (int)side.label(k) - t.n;
        if (i < 0) return 0.0;
        double scale = t.input_rows.scale(i), bound = lp.row(i).towards(way), unit = leeway.units.bound * inverted(scale);
        double allowed = scale * leeway.allowed(lp.tolerance, fabs(bound), t.row_size(i), unit);
        return fmax(allowed - way * ((way > 0 ? side.upper(k) : side.lower(k)) - bound * scale), 0.0);
    };
    int row = end.place;
    double shortfall = fmax(rows.lower(row) - rows.value(row), rows.value(row) - rows.upper(row));
    double own = room(rows, row, -end.sign), reach = 0;
    FOR_OWN(j, t.n) {
        double rate = columns.rate(j) * end.sign, way = rate > 0 ? 1 : -1;
        columns.ratio(j) = fabs(rate) > t.least_pivot() ? way * room(columns, j, way) : 0;
        reach += rate * columns.ratio(j);
    }
    reach = own + team.sum(reach);
    if (!(shortfall <= reach)) return false;
    double share = fmin(1.0, (1 + turn / 2.0) * shortfall / reach);
    if (threadIdx.x == 0) (end.sign > 0 ? rows.lower(row) : rows.upper(row)) -= end.sign * share * own;
    FOR_OWN(j, t.n) {
        double step = columns.ratio(j) *= share;
        if (step != 0) (step > 0 ? columns.upper(j) : columns.lower(j)) = columns.value(j) += step;
    }
    t.template times<ROWS>(team, &columns.ratio(0), [&](int i, double change) { rows.value(i) += change; });
    return true;
}

// Moves the costs of the variables in the ray against it, if the tolerance can level it.
template <class T>
INLINE bool shift_costs(Team& team, T& t, const LP& lp, Leeway leeway, End end) {
    Side rows = t.rows;
    // The most that may be added to a variable's scaled cost to hold back a move that way.
    auto room = [&](int j, double way) {
        if (j >= t.n) return 0.0;
        double unit = leeway.units.price * inverted(t.input_columns.scale(j)), cost = fabs(lp.c[j]);
        double allowed = leeway.allowed(lp.tolerance, cost, cost + t.column_size(j), unit) * inverted(unit);
        return -way * fmax(allowed + way * t.cost_changes[j], 0.0);
    };
    int entering = (int)t.columns.label(end.place);
    double gain = fabs(t.cost[end.place]), own = room(entering, end.sign), reach = 0;
    FOR_OWN(i, t.m) {
        double rate = rows.rate(i) * end.sign;
        rows.ratio(i) = fabs(rate) > t.least_pivot() ? room((int)rows.label(i), rate > 0 ? 1 : -1) : 0;
        reach -= rate * rows.ratio(i);
    }
    reach = fabs(own) + team.sum(reach);
    if (!(gain <= reach)) return false;
    double share = gain / reach;
    if (threadIdx.x == 0 && own != 0) t.cost_changes[entering] += share * own;
    FOR_OWN(i, t.m) if (rows.ratio(i) != 0) t.cost_changes[(int)rows.label(i)] += share * rows.ratio(i);
    t.template times<COLUMNS>(team, &rows.ratio(0), [&](int j, double change) {
        t.cost[j] += share * (change + (j == end.place ? own : 0));
    });
    return true;
}

// Both phases, after `done` iterations. `adjusted` is set if the data had to be moved.
template <class T>
INLINE End pivot_to_the_end(Team& team, T& t, const LP& lp, Leeway leeway, int done, bool& adjusted) {
    End end = {INFEASIBLE, done, 0, 0};
    for (int turn = 0;; ++turn) {
        adjusted |= turn > 0;
        if (end.status == INFEASIBLE) end = phase_one(team, t, end.iterations);
        if (end.status == OPTIMAL || end.status == UNBOUNDED) end = phase_two(team, t, end.iterations);
        if (turn == ADJUSTMENTS || lp.tolerance == 0) return end;
        bool again = end.status == INFEASIBLE ? widen_rows(team, t, lp, leeway, end, turn)
                     : end.status == UNBOUNDED && leeway.shifts_costs && shift_costs(team, t, lp, leeway, end);
        if (!again) return end;
    }
}
