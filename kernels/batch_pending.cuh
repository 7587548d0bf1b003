// A tableau that is never written: one that all the members read, plus an outer product for each of
// this member's own pivots. Only a pivot's row and column are ever formed.
#pragma once
#include "batch_workspace.cuh"

// What the members share. The last four vectors have an entry for each row, then each column.
struct Model {
    int finite;  // whether A is; if not, there is nothing else
    const signed char* basis;
    const double* by_rows;     // the tableau in that basis
    const double* by_columns;  // its transpose, so that reading a column coalesces too
    const double* entries;     // the nonzeros of A's rows, then again of its columns
    const int* places;
    const long long* starts;
    const double* scales;
    const double* labels;
    const double* weights;
};

// The caller's A, with its noise already removed.
struct SparseMatrix {
    const Model& model;
    int m;

    // Sets the `product` of each row or column with the vector, and its `terms` if asked.
    template <Along along, bool with_terms = true>
    INLINE void multiply(const double* vector, Vectors out) const {
        const long long* starts = model.starts + (along == ROWS ? 0 : m);
        barrier();  // the vector is written, and the last products have been read
        FOR_OWN(line, out.size) {
            double sum = 0, size = 0;
#pragma unroll 1
            for (long long k = starts[line], end = starts[line + 1]; k < end; ++k) {
                double entry = model.entries[k], factor = vector[model.places[k]];
                sum += entry * factor, size += fabs(entry) * fabs(factor);
            }
            out.product(line) = sum;
            if (with_terms) out.terms(line) = size;
        }
        barrier();  // the products are written
    }

    template <class Term, class Use>
    INLINE void for_each_row(Term term, Use use) const {
        barrier();  // what the terms read is written
        FOR_OWN(i, m) {
            double sum = 0;
#pragma unroll 1
            for (long long k = model.starts[i]; k < model.starts[i + 1]; ++k) sum += term(model.entries[k], model.places[k]);
            use(i, sum);
        }
    }
};

// Calls visit(k, value(k)), in order and in every thread, for each k whose value is not zero. A
// warp looks at 32 at a time.
template <class Value, class Visit>
INLINE void for_each_nonzero(int count, Value value, Visit visit) {
#pragma unroll 1
    for (int first = 0; first < count; first += WARP) {
        int own = first + threadIdx.x % WARP;
        double seen = own < count ? value(own) : 0;
#pragma unroll 1
        for (unsigned found = __ballot_sync(~0u, seen != 0); found; found &= found - 1) {
            int lane = __ffs(found) - 1;
            visit(first + lane, __shfl_sync(~0u, seen, lane));
        }
    }
}

// Sets target = first + the sum over k of factor(k) * line(k), for the entries' owners. A null
// `first` is zero. A thread keeps several sums in registers, so that their loads overlap and the
// target is written only once.
template <class Factor, class Line>
INLINE void combine(double* target, int size, const double* first, int count, Factor factor, Line line) {
    constexpr int SUMS = 4;
    int step = team_size();
#pragma unroll 1
    for (int done = 0; done < size; done += SUMS * step) {
        double sums[SUMS];
        auto own = [&](int nth) { return done + nth * step + team_rank(); };
#pragma unroll
        for (int nth = 0; nth < SUMS; ++nth) sums[nth] = first && own(nth) < size ? first[own(nth)] : 0;
        for_each_nonzero(count, factor, [&](int k, double by) {
#pragma unroll
            for (int nth = 0; nth < SUMS; ++nth) sums[nth] += by * (own(nth) < size ? line(k)[own(nth)] : 0);
        });
#pragma unroll
        for (int nth = 0; nth < SUMS; ++nth)
            if (own(nth) < size) target[own(nth)] = sums[nth];
    }
}

struct Pending : Workspace {
    const Model& model;
    int pending = 0, room;  // pivots
    double *weights, *sums, *products;

    INLINE Pending(int m, int n, const Model& model, int room, double* memory)
        : Workspace(m, n, m, n, memory), model(model), room(room) {
        weights = beyond, sums = weights + max(m, n), products = sums + max(m, n);
    }

    INLINE void load() const {
        FOR_OWN(i, m) input_rows.scale(i) = model.scales[i], rows.label(i) = model.labels[i];
        FOR_OWN(j, n) input_columns.scale(j) = model.scales[m + j], columns.label(j) = model.labels[m + j];
    }

    // The half of pivot p's outer product that has an entry for each row, or for each column.
    template <Along along>
    INLINE double* half(long long p) const { return products + p * (m + n) + (along == ROWS ? 0 : m); }

    // Likewise, column k or row k of the shared tableau.
    template <Along along>
    INLINE const double* base(long long k) const {
        return along == ROWS ? model.by_columns + k * m : model.by_rows + k * n;
    }

    template <Along along>
    static constexpr Along OTHER = along == ROWS ? COLUMNS : ROWS;

    template <Along along>
    INLINE void form(int k) const {
        Side to = side<along>();
        combine(
            &to.rate(0), to.size, base<along>(k), pending,
            [&](int p) { return half<OTHER<along>>(p)[k]; },
            [&](int p) { return half<along>(p); }
        );
    }
    INLINE void read_row(int i) const { form<COLUMNS>(i); }
    INLINE void read_column(int j) const { form<ROWS>(j); }

    template <Along along, class Use>
    INLINE void times(Team& team, const double* vector, Use use) const {
        int lines = side<along>().size, length = side<OTHER<along>>().size;
        barrier();  // the vector is written
        combine(sums, lines, nullptr, length, [&](int k) { return vector[k]; }, [&](int k) { return base<along>(k); });
#pragma unroll 1
        for (int p = 0; p < pending; ++p) {
            double factor = 0;
            FOR_OWN(k, length) factor += half<OTHER<along>>(p)[k] * vector[k];
            if ((factor = team.sum(factor)) != 0) FOR_OWN(line, lines) sums[line] += factor * half<along>(p)[line];
        }
        barrier();  // the vector has been read
        FOR_OWN(line, lines) use(line, sums[line]);
    }

    // The weights are exact in the shared basis. Pivots keep them as devex does.
    template <Along along>
    INLINE void weigh() const {
        FOR_OWN(k, side<along>().size) weights[k] = model.weights[(along == ROWS ? 0 : m) + k];
        barrier();  // what a phase reads from other threads is written
    }

    template <Along along>
    INLINE double weight(int k) const { return weights[k]; }

    // Adding 1 to the pivot's entry of one half, and taking 1 from the other's, makes the outer
    // product replace the pivot's row and column too.
    template <Along along>
    INLINE void update(Team& team, int row, int column) {
        double norm = 0;
        auto kept = [](double entry) { return fabs(entry) > NEGLIGIBLE ? entry : 0; };
        auto rate = [&](int i) { return i == row ? 1 : rows.rate(i); };
        FOR_OWN(i, m) {
            half<ROWS>(pending)[i] = kept(rows.rate(i)) + (i == row);
            if (along == COLUMNS) norm += rate(i) * rate(i);
        }
        FOR_OWN(j, n) {
            half<COLUMNS>(pending)[j] = kept(solved[j]) - (j == column);
            if (along == ROWS) norm += solved[j] * solved[j];
        }
        norm = team.sum(norm);
        FOR_OWN(k, side<along>().size) {
            double share = along == ROWS ? rate(k) : solved[k];
            weights[k] = fmax(k == (along == ROWS ? row : column) ? 0 : weights[k], share * share * norm);
        }
        ++pending;
    }

    INLINE bool is_full() const { return pending == room; }
    INLINE SparseMatrix input_matrix(Team&, const LP&) const { return {model, m}; }
};
