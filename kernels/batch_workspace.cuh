// One team's LP: how its input is read, and where its vectors live.
//
// The phases and the check are written once, over a *store* that adds the tableau's entries to this
// workspace: batch_in_registers.cuh, batch_in_memory.cuh or batch_pending.cuh. A store offers
//   read_row(i), read_column(j)       into the columns' or the rows' `rate`, for the entries' owners;
//                                     for a team within one warp, each is a barrier too
//   weigh<along>(), weight<along>(k)  the squared norms of the rows or of the columns
//   update<along>(team, row, column)  the pivot, from the rows' `rate` and `solved`; it weighs too
//   times<along>(team, vector, use)   hands each line's product with the vector to its owner
//   is_full()                         whether it has no room for another pivot
//   input_matrix(team, lp)            A as the caller gave it, to `multiply` by; in doubles, it has
//                                     for_each_row(term, use) too, which sums term(entry, j)
#pragma once
#include "rules.cuh"

struct Bounds {
    double lower, upper;

    // The one towards which a gain pushes.
    INLINE double towards(double gain) const { return gain > 0 ? upper : lower; }
};

// One of the caller's arrays, in float32 or in doubles.
struct Numbers {
    const void* data;
    bool single;

    INLINE double operator[](int k) const {
        if (!single) return __ldg((const double*)data + k);
        double widened;  // a plain cast would flush a denormal number to zero
        asm("cvt.f64.f32 %0, %1;" : "=d"(widened) : "f"(__ldg((const float*)data + k)));
        return widened;
    }

    // Calls work(numbers) with their type settled, so that its loops need not ask.
    template <class Work>
    INLINE void settled(Work work) const {
        if (single) work(Numbers{data, true});
        else work(Numbers{data, false});
    }
};

// One member of the batch. Its bounds are read by the rules of gpusimplex.checks.reading.
struct LP {
    Numbers c, A, b, b_lower, lower, upper;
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

// One over a power of two, such as a unit or a scale factor, with no division.
INLINE double inverted(double power) {
    return __longlong_as_double(max((2046LL << 52) - __double_as_longlong(power), 0LL));
}

// Vectors in the input's own order, for its rows or for its columns.
struct Vectors {
    static constexpr int VECTORS = 4;
    double* memory;
    int room, size;

    INLINE double& scale(int k) const { return memory[k]; }
    INLINE double& point(int k) const { return memory[room + k]; }  // x, or the rows' multipliers
    INLINE double& product(int k) const { return memory[2 * room + k]; }  // A x, or A^T y
    INLINE double& terms(int k) const { return memory[3 * room + k]; }  // its terms' magnitudes
};

enum Along { ROWS, COLUMNS };

// All but the entries of a condensed tableau, rows.value = entries * columns.value, of a scaled LP
// to be maximised. The sides have room for `height` rows and `width` columns.
struct Workspace {
    int m, n;
    int budget = 0, patience = 0;
    bool finest = false;  // whether the pivots are those that settle a doubt
    Side rows, columns;
    Vectors input_rows, input_columns;
    Real *cost, *shifted;  // the reduced costs, and phase 1's stand-ins for them
    Real* solved;          // the pivot's row, solved for the entering variable
    double* cost_changes;  // what the tolerance has added to each variable's scaled cost
    double* ray;
    Real* beyond;  // the first number that is left for the store

    INLINE Workspace(int m, int n, int height, int width, double* memory) : m(m), n(n) {
        input_rows = {memory, height, m};
        input_columns = {input_rows.memory + Vectors::VECTORS * height, width, n};
        // What only the pivots need shares its memory with what only the answer needs.
        solved = (Real*)&input_columns.terms(0);
        ray = cost_changes = input_columns.memory + Vectors::VECTORS * width;
        rows = {(Real*)(ray + width), height};
        columns = {rows.memory + Side::VECTORS * height, width};
        cost = columns.memory + Side::VECTORS * width;
        shifted = cost + width;
        beyond = shifted + width;
    }

    template <Along along>
    INLINE Side side() const { return along == ROWS ? rows : columns; }

    // What counts as zero in doubles, and then the pivots' tolerances for the team's numbers.
    INLINE double price_noise() const { return finest ? FINEST : OPTIMALITY; }
    INLINE double ray_noise() const { return finest ? FINEST_PIVOT : PIVOT; }
    INLINE Real bound_slack() const { return TEAM ? FLOAT_SLACK : finest ? FINEST : FEASIBILITY; }
    INLINE Real cost_slack() const { return TEAM ? FLOAT_SLACK : price_noise(); }
    INLINE Real least_pivot() const { return TEAM ? FLOAT_PIVOT : ray_noise(); }

    // From one attempt until the next one's answer: the sizes that give the room to adjust the LP.
    INLINE double& row_size(int i) const { return input_rows.product(i); }
    INLINE double& column_size(int j) const { return input_columns.product(j); }
};

// What follows for a store that holds every entry. Its sweep<along>(term) calls term(entry, i, j)
// for each, and sums the results along each row or column. A line is shared among several threads;
// after a barrier, summed<along>(line) adds up their slices.
template <class Entries>
struct Explicit : Entries {
    using Entries::Entries;

    // A sweep, after which each line's owner is handed its sum through use(line, sum).
    template <Along along, class Term, class Use>
    INLINE void for_each_sum(Term term, Use use) {
        barrier();  // what the terms read is written, and the last sums have been read
        this->template sweep<along>(term);
        barrier();  // every slice is summed
        FOR_PLACES(line, this->template side<along>().size) use(line, weight<along>(line));
    }

    template <Along along, class Use>
    INLINE void times(Team&, const Real* vector, Use use) {
        for_each_sum<along>([&](Real entry, int i, int j) { return entry * vector[along == ROWS ? j : i]; }, use);
    }

    template <Along along>
    INLINE void weigh() {
        for_each_sum<along>([](Real entry, int, int) { return entry * entry; }, [](int, Real) {});
    }

    template <Along along>
    INLINE Real weight(int line) const { return this->template summed<along>(line); }

    template <Along along>
    INLINE void update(Team&, int row, int column) {
        this->template sweep<along, true>([&](Real& entry, int i, int j) {
            Real rate = this->rows.rate(i), kept = i == row || j == column ? 0 : entry;
            entry = kept + (i == row ? 1 : rate) * this->solved[j];
            return entry * entry;
        });
    }

    INLINE bool is_full() const { return false; }
};
