// A tableau in doubles, in shared or global memory, for a block.
#pragma once
#include "batch_reading.cuh"

// The same for every LP of a launch. gpusimplex.backends.cuda.geometry explains the choices.
struct Geometry {
    int stride;
    int row_slices;
    int column_slices;
};

constexpr int AT_ONCE = 4;  // entries that a thread loads from global memory before it stores any

template <bool in_shared>
struct InMemory : Geometry, Workspace {
    double *entries, *partials;

    INLINE InMemory(int m, int n, Geometry geometry, double* memory)
        : Geometry(geometry), Workspace(m, n, m, n, memory + m * geometry.stride), entries(memory), partials(beyond) {}

    INLINE double& at(int i, int j) const { return entries[i * stride + j]; }
    INLINE bool read(Team& team, const LP& lp) { return read_matrix(team, *this, lp); }
    INLINE void read_row(int i) const { FOR_OWN(j, n) columns.rate(j) = at(i, j); }
    INLINE void read_column(int j) const { FOR_OWN(i, m) rows.rate(i) = at(i, j); }

    // Neighbouring threads take neighbouring lines, which the odd stride keeps in different banks.
    // Along the rows in global memory they must take neighbouring entries instead, to coalesce, so
    // there a row's slices are lanes of one warp, and are added up at once.
    template <Along along, bool pivots = false, class Term>
    INLINE void sweep(Term term) const {
        constexpr bool by_lanes = along == ROWS && !in_shared;
        int lines = along == ROWS ? m : n, length = along == ROWS ? n : m;
        int slices = along == ROWS ? row_slices : column_slices;
        FOR_OWN(task, by_lanes ? (lines * slices + WARP - 1) / WARP * WARP : lines * slices) {
            int line = by_lanes ? task / slices : task % lines;
            int slice = by_lanes ? task % slices : task / lines;
            double sum = 0;
            auto entry = [&](int k) -> double& { return along == ROWS ? at(line, k) : at(k, line); };
            auto add = [&](double& entry, int k) { sum += along == ROWS ? term(entry, line, k) : term(entry, k, line); };
            int k = line < lines ? slice : length;
            if constexpr (pivots && !in_shared) {
                // No load may pass a store, so a thread would wait for memory at every entry.
#pragma unroll 1
                for (; k < length; k += AT_ONCE * slices) {
                    double held[AT_ONCE];
                    UNROLLED(nth, AT_ONCE) held[nth] = k + nth * slices < length ? entry(k + nth * slices) : 0;
                    UNROLLED(nth, AT_ONCE) if (k + nth * slices < length) add(held[nth], k + nth * slices);
                    UNROLLED(nth, AT_ONCE) if (k + nth * slices < length) entry(k + nth * slices) = held[nth];
                }
            } else {
#pragma unroll(pivots ? 4 : 1)
                for (; k < length; k += slices) add(entry(k), k);
            }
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
};

template <bool in_shared>
struct Tableau : Explicit<InMemory<in_shared>> {
    using Explicit<InMemory<in_shared>>::Explicit;

    // A is read afresh, over the entries.
    INLINE Tableau& input_matrix(Team& team, const LP& lp) { return this->read(team, lp), *this; }

    template <class Term, class Use>
    INLINE void for_each_row(Term term, Use use) {
        this->template for_each_sum<ROWS>([&](double entry, int, int j) { return term(entry, j); }, use);
    }

    template <Along along>
    INLINE void multiply(const double* vector, Vectors out) {
        auto term = [&](double entry, int i, int j) { return entry * vector[along == ROWS ? j : i]; };
        this->template for_each_sum<along>(term, [&](int k, double sum) { out.product(k) = sum; });
        this->template for_each_sum<along>(
            [&](double entry, int i, int j) { return fabs(term(entry, i, j)); },
            [&](int k, double sum) { out.terms(k) = sum; }
        );
    }
};
