// One block's LP: where its numbers live, and how the threads share a pass over its tableau.
#pragma once
#include "rules.cuh"

// The same for every LP of a launch. gpusimplex.backends.cuda.geometry explains the choices.
struct Geometry {
    int m;
    int n;
    int stride;
    int row_slices;
    int column_slices;
    int budget;
    int patience;
};

struct Bounds {
    double lower, upper;

    // The one towards which a gain pushes.
    INLINE double towards(double gain) const { return gain > 0 ? upper : lower; }
};

// One member of the batch. Its bounds are read by the rules of gpusimplex.checks.reading.
struct LP {
    const double *c, *A, *b, *b_lower, *lower, *upper;
    double direction, tolerance;

    INLINE Bounds row(int i) const { return as_read(b_lower[i], b[i], tolerance); }
    INLINE Bounds column(int j) const { return as_read(lower[j], upper[j], ROUNDING); }

    INLINE Bounds as_read(double low, double up, double overlap) const {
        if (tolerance == 0) return {low, up};
        if (low > up) return {low - up <= ROUNDING + overlap * fabs(up) ? up : low, up};
        return {low <= -NO_BOUND && up > -NO_BOUND ? -INF : low, up >= NO_BOUND && low < NO_BOUND ? INF : up};
    }
};

// What turns the scale factors into the floors of the check.
struct Units {
    double bound;  // over a row's factor
    double price;  // over a column's; it is the unit of the scaled objective
};

// How the LP comes by its first tableau. `shared` holds a shared A in a shared basis: whether it is
// finite, then the rows' and the columns' scales and labels, then the entries.
struct Warm {
    int opening;
    const signed char* basis;
    double* shared;
};

// Vectors in the input's own order, for its rows or for its columns.
struct Vectors {
    static constexpr int VECTORS = 4;
    double* memory;
    int size;

    INLINE double& scale(int k) const { return memory[k]; }
    INLINE double& point(int k) const { return memory[size + k]; }  // x, or the rows' multipliers
    INLINE double& product(int k) const { return memory[2 * size + k]; }  // A x, or A^T y
    INLINE double& terms(int k) const { return memory[3 * size + k]; }  // its terms' magnitudes
};

enum Along { ROWS, COLUMNS };

// The condensed tableau, rows.value = entries * columns.value, of a scaled LP to be maximised.
template <bool in_shared>
struct Tableau : Geometry {
    Side rows, columns;
    Vectors input_rows, input_columns;
    double *cost, *shifted, *entries, *partials;
    double* cost_changes;  // what the tolerance has added to each variable's scaled cost

    INLINE Tableau(Geometry geometry, double* memory) : Geometry(geometry) {
        entries = memory;
        rows = {entries + m * stride, m};
        columns = {rows.memory + Side::VECTORS * m, n};
        input_rows = {columns.memory + Side::VECTORS * n, m};
        input_columns = {input_rows.memory + Vectors::VECTORS * m, n};
        cost = input_columns.memory + Vectors::VECTORS * n;
        shifted = cost + n;
        cost_changes = shifted + n;
        partials = cost_changes + n;
    }

    INLINE double& at(int i, int j) const { return entries[i * stride + j]; }

    // Calls term(i, j) for every entry, and sums the results along each row or column. Each line
    // is shared among several threads; after a barrier, `summed` adds up their slices.
    // Neighbouring threads take neighbouring lines, which the odd stride keeps in different banks.
    // Along the rows in global memory they must take neighbouring entries instead, to coalesce, so
    // there a row's slices are lanes of one warp, and are added up at once.
    template <Along along, int unrolled = 1, class Term>
    INLINE void sweep(Term term) const {
        constexpr bool by_lanes = along == ROWS && !in_shared;
        int lines = along == ROWS ? m : n, length = along == ROWS ? n : m;
        int slices = along == ROWS ? row_slices : column_slices;
        FOR_OWN(task, by_lanes ? (lines * slices + WARP - 1) / WARP * WARP : lines * slices) {
            int line = by_lanes ? task / slices : task % lines;
            int slice = by_lanes ? task % slices : task / lines;
            double sum = 0;
#pragma unroll unrolled
            for (int k = line < lines ? slice : length; k < length; k += slices)
                sum += along == ROWS ? term(line, k) : term(k, line);
            if (by_lanes) sum = across_warp(sum, [](double a, double b) { return a + b; }, slices);
            if (!by_lanes || (slice == 0 && line < lines)) partials[slice * lines + line] = sum;
        }
    }

    template <Along along>
    INLINE double summed(int line) const {
        int lines = along == ROWS ? m : n;
        int slices = along == COLUMNS ? column_slices : in_shared ? row_slices : 1;
        double sum = 0;
#pragma unroll 1
        for (int slice = 0; slice < slices; ++slice) sum += partials[slice * lines + line];
        return sum;
    }

    // A sweep, after which each line's owner is handed its sum through use(line, sum).
    template <Along along, class Term, class Use>
    INLINE void for_each_sum(Term term, Use use) const {
        __syncthreads();  // what the terms read is written, and the last sums have been read
        sweep<along>(term);
        __syncthreads();  // every slice is summed
        FOR_OWN(line, along == ROWS ? m : n) use(line, summed<along>(line));
    }
};
