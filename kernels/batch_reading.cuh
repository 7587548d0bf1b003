// Reads A by the rules of gpusimplex.checks.reading.
#pragma once
#include "batch_workspace.cuh"

// Sets to zero each tiny entry that no choice of units explains. Uses the `terms` vectors.
template <class T>
INLINE void remove_noise(Team& team, T& t) {
    Vectors rows = t.input_rows, columns = t.input_columns;
    double peak = 0;
    FOR_OWN(i, t.m) {
        double across = 0;
#pragma unroll 1
        for (int j = 0; j < t.n; ++j) across = fmax(across, fabs(t.at(i, j)));
        peak = fmax(peak, rows.terms(i) = across);
    }
    FOR_OWN(j, t.n) {
        double down = 0;
#pragma unroll 1
        for (int i = 0; i < t.m; ++i) down = fmax(down, fabs(t.at(i, j)));
        columns.terms(j) = down;
    }
    peak = team.largest(peak);
    double level = NOISE * fmin(1.0, peak);
    FOR_OWN(k, t.m * t.n) {
        int i = k / t.n, j = k % t.n;
        double size = fabs(t.at(i, j)), across = rows.terms(i), down = columns.terms(j);
        bool unexplained = across <= level || down <= level || size * peak <= OUT_OF_SCALE * across * down;
        if (size <= level && unexplained) t.at(i, j) = 0;
    }
}

// Copies A into the tableau with coalesced reads. Returns whether it is finite.
template <class T>
INLINE bool read_matrix(Team& team, T& t, const LP& lp) {
    constexpr unsigned CLEAN = 0, TINY = 1, NOT_FINITE = 2;
    unsigned worst = CLEAN;
    FOR_OWN(k, t.m * t.n) {
        double size = fabs(t.at(k / t.n, k % t.n) = lp.A[k]);
        worst = max(worst, !(size < INF) ? NOT_FINITE : size > 0 && size <= NOISE ? TINY : CLEAN);
    }
    worst = team.largest(worst);
    if (worst == TINY && lp.tolerance > 0) remove_noise(team, t);
    return worst != NOT_FINITE;
}
