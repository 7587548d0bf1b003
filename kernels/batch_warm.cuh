// Warm starts: pivoting to a given basis, and sharing the result among the members.
#pragma once
#include "batch_phases.cuh"

// Pivots each wanted variable in, on its largest entry. One that has none is left out. Only the
// entries and the labels mean anything yet.
template <class T>
INLINE void install(Team& team, T& t, const signed char* basis) {
    for (int column = 0; column < t.n; ++column) {
        if (basis[column] != BASIC) continue;  // each column still has its first variable
        t.read_column(column);
        double best = 0;
        FOR_OWN(i, t.m) {
            double size = fabs(t.rows.rate(i));
            if (size > DOUBTFUL_PIVOT && basis[(int)t.rows.label(i)] != BASIC)
                best = fmax(best, tagged(size, i));
        }
        int row = team.best(best);
        if (row < 0) continue;
        t.read_row(row);
        pivot<COLUMNS>(team, t, row, column, 1 / t.rows.rate(row), 0, 0);
    }
}

// Copies a shared A in a shared basis into `shared`, or out of it. That holds whether A is finite,
// then the rows' and the columns' scales and labels, then the entries.
template <bool into, class T>
INLINE void copy_shared(const T& t, double* shared) {
    auto copy = [&](double& ours, int k) { into ? shared[1 + k] = ours : ours = shared[1 + k]; };
    int m = t.m, n = t.n;
    FOR_OWN(i, m) copy(t.input_rows.scale(i), i), copy(t.rows.label(i), m + i);
    FOR_OWN(j, n) copy(t.input_columns.scale(j), 2 * m + j), copy(t.columns.label(j), 2 * m + n + j);
    FOR_OWN(k, m * t.stride) copy(t.entries[k], 2 * (m + n) + k);
}
