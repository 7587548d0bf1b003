// The attempts of gpusimplex.checks.attempts, which settle the doubts about an answer.
#pragma once
#include "batch_adjusting.cuh"
#include "batch_launch.cuh"

INLINE bool is_wide(int attempt) { return attempt == WIDE || attempt == WIDE_FINE; }

// Where an LP stands between attempts.
struct Standing {
    int attempt = FIRST;     // the next
    bool owes_fine = false;  // whether the answer that WIDE must beat still needs a FINE attempt
    double to_beat = 0;      // that answer's objective
    float zoom = 1;          // the factor on the typical bound, for an LP whose point is far smaller

    // Moves on after an attempt, and returns the fate of its answer.
    INLINE int advance(int status, Finding found, double tolerance) {
        bool optimal = status == OPTIMAL, unsure = !found.passed || found.doubts & UNSURE;
        bool floored = optimal && found.doubts & NEEDS_FLOOR;
        bool swayed = found.doubts & SENSITIVE && found.sensitivity > MOST_SWAY * tolerance * fabs(found.objective);
        int last = attempt, fate = found.passed && !(floored && swayed) ? TAKEN : TROUBLE;
        attempt = SETTLED;
        bool is_noise = swayed && found.sensitivity > fabs(found.objective);
        if (zoom == 1 && found.extent > LEAST_EXTENT && floored && !is_noise)
            while (zoom > 2 * found.extent) zoom /= 2;
        if (last == LAST_RESORT) return found.passed && swayed ? DROPPED : fate;
        if (is_wide(last)) {
            bool wins = optimal ? found.objective - to_beat > 2 * found.sensitivity : !unsure && to_beat == -INF;
            if (last == WIDE && optimal && unsure && (wins || !found.passed)) return attempt = WIDE_FINE, DROPPED;
            if (found.passed && wins && !floored) return TAKEN;
            if (owes_fine) attempt = FINE;
            return !wins && (found.passed || optimal) ? DROPPED : TROUBLE;
        }
        owes_fine = unsure && last == FIRST;
        to_beat = found.passed ? found.objective : -INF;
        if (found.doubts & FRAGILE || (owes_fine && !found.passed && tolerance > 0)) attempt = WIDE;
        else if (owes_fine) attempt = FINE;
        else if (unsure && found.passed && status == INFEASIBLE) attempt = LAST_RESORT;
        return fate;
    }
};

// Moves out the rows' true bounds, by the share of the tolerance that the sizes of their uncertain
// terms allow. A nonbasic row moves with its bound.
template <class T>
INLINE void widen(Team& team, T& t, const LP& lp) {
    auto move_out = [&](Side side, int k) {
        int i = (int)side.label(k) - t.n;
        if (i < 0) return;
        double share = WIDENING * lp.tolerance * t.input_rows.scale(i);
        side.lower(k) -= share * fmin(t.row_size(i), 1 + fabs(lp.row(i).lower));
        side.upper(k) += share * fmin(t.row_size(i), 1 + fabs(lp.row(i).upper));
    };
    Side columns = t.columns;
    FOR_OWN(i, t.m) move_out(t.rows, i);
    FOR_OWN(j, t.n) {
        double value = columns.value(j);
        bool at_upper = value == columns.upper(j), at_lower = value == columns.lower(j) && !(at_upper && t.cost[j] > 0);
        move_out(columns, j);
        columns.value(j) = at_lower ? columns.lower(j) : at_upper ? columns.upper(j) : value;
        columns.ratio(j) = columns.value(j) - value;
    }
    t.template times<ROWS>(team, &columns.ratio(0), [&](int i, double change) { t.rows.value(i) += change; });
}

// Brings the nonbasic rows of a widened optimum back to their true bounds, or as near as its basis
// stays feasible. The rounding is then left to the basic rows.
template <class T>
INLINE void narrow(Team& team, T& t, const LP& lp) {
    Side rows = t.rows, columns = t.columns;
    FOR_OWN(j, t.n) {
        int i = (int)columns.label(j) - t.n;
        columns.ratio(j) = 0;
        if (i < 0) continue;
        double scale = t.input_rows.scale(i), value = columns.value(j);
        columns.ratio(j) = fmin(fmax(value, lp.row(i).lower * scale), lp.row(i).upper * scale) - value;
    }
    double undone = 0;  // the share of those steps
    t.template times<ROWS>(team, &columns.ratio(0), [&](int i, double change) {
        double value = rows.value(i) + change, excess = fmax(rows.lower(i) - value, value - rows.upper(i));
        if (excess > t.bound_slack()) undone = fmax(undone, fmin(excess / fabs(change), 1.0));
        rows.ratio(i) = change;
    });
    double share = 1 - team.largest(undone);
    FOR_OWN(i, t.m) rows.value(i) += share * rows.ratio(i);
    FOR_OWN(j, t.n) {
        double step = columns.ratio(j);
        if (step != 0) (step > 0 ? columns.lower(j) : columns.upper(j)) = columns.value(j) += share * step;
    }
}

// One attempt's pivots, from its first tableau and after `done` iterations. A fine one goes as far
// as it can by the usual pivots, which are safer. `adjusted` says whether the LP was.
template <class T>
INLINE End pivot_for(int attempt, Team& team, T& t, const LP& lp, Units units, int done, bool& adjusted) {
    End end = {OPTIMAL, done, 0, 0};
    adjusted = is_wide(attempt);
    if (adjusted) widen(team, t, lp);
    FOR_OWN(j, t.n) t.cost_changes[j] = 0;
#pragma unroll 1
    for (t.finest = false;; t.finest = true) {
        bool last = t.finest || attempt < FINE;
        Leeway leeway = {units, attempt == FINE || attempt == WIDE_FINE, last};
        end = pivot_to_the_end(team, t, lp, leeway, end.iterations, adjusted);
        if (attempt >= FINE)  // the basic values lose the rounding that the steps have left in them
            t.template times<ROWS>(team, &t.columns.value(0), [&](int i, double value) { t.rows.value(i) = value; });
        if (last) break;
    }
    if (is_wide(attempt) && end.status == OPTIMAL) narrow(team, t, lp);
    return end;
}

// Writes an attempt's answer if it is the best so far, and gets ready for the next attempt.
template <class T>
INLINE void conclude(
    Standing& standing, Team& team, T& t, const LP& lp, End end, Finding found, const Inputs& in, const Outputs& out, int k
) {
    int fate = at_callers_limit(end, in) ? TAKEN : TROUBLE;
    if (end.status <= UNBOUNDED) fate = standing.advance(end.status, found, lp.tolerance);
    else standing.attempt = SETTLED;
    if (fate == TROUBLE) end.status = NUMERICAL_TROUBLE, found.passed = false;
    if (fate != DROPPED) write_answer(team, t, lp, end, found, in, out, k);
    else if (threadIdx.x == 0) out.iterations[k] = end.iterations;
    if (standing.attempt == SETTLED) return;
    if (is_wide(standing.attempt)) {
        auto A = t.input_matrix(team, lp);
        size_uncertain_terms(t, A, lp, standing.attempt == WIDE ? ELSEWHERE : 0);
    }
    FOR_OWN(i, t.m) t.row_size(i) = is_wide(standing.attempt) ? t.rows.ratio(i) : t.input_rows.terms(i);
    FOR_OWN(j, t.n) t.column_size(j) = t.input_columns.terms(j);
    barrier();  // the sizes are written, and the last tableau has been read
}
