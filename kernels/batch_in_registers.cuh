// A tableau in float32, in the registers of a team.
//
// The host fixes its shape, HEIGHT x WIDTH, and the tile of TILE_ROWS x TILE_COLUMNS that each
// thread holds. A smaller LP is padded with free rows and fixed columns of zeros, which no pivot
// ever picks. A register cannot be indexed, so every loop over a tile is unrolled.
#pragma once
#include "batch_workspace.cuh"

constexpr int DOWN = HEIGHT / TILE_ROWS, ACROSS = WIDTH / TILE_COLUMNS;  // threads
static_assert(DOWN * ACROSS == TEAM && HEIGHT < TAG && WIDTH < TAG);

// These go by the bits, since CuPy compiles with float32's denormal numbers flushed to zero.
INLINE bool is_zero(float entry) { return __float_as_uint(entry) << 1 == 0; }
INLINE bool is_zero(double entry) { return (unsigned long long)__double_as_longlong(entry) << 1 == 0; }

// A plain cast would flush them too, at the cost of a second instruction in doubles.
INLINE float narrowed(float entry) { return entry; }
INLINE float narrowed(double entry) {
    float nearest;
    asm("cvt.rn.f32.f64 %0, %1;" : "=f"(nearest) : "d"(entry));
    return nearest;
}

// The caller's A, read where it lies. The tableau has no room for it in doubles.
struct DenseMatrix {
    Numbers A;
    int m, n;

    // Sets the `product` of each row or column with the vector, and its `terms` if asked.
    template <Along along, bool with_terms = true>
    INLINE void multiply(const double* vector, Vectors out) const {
        // The lanes that share a line. Four neighbours along a row read a whole sector.
        constexpr int spare = TEAM / (along == ROWS ? HEIGHT : WIDTH), least = along == ROWS ? 4 : 1;
        constexpr int wanted = spare >= 32 ? 32 : spare >= 16 ? 16 : spare >= 8 ? 8 : spare >= 4 ? 4 : least;
        constexpr int lanes = wanted < LANES ? wanted : LANES;
        int length = along == ROWS ? n : m, slice = team_rank() % lanes;
        auto add = [](double a, double b) { return a + b; };
        barrier();  // the vector is written, and the last products have been read
#pragma unroll 1
        for (int first = 0; first < out.size; first += TEAM / lanes) {
            int line = first + team_rank() / lanes;
            double sum = 0, size = 0;
            A.settled([&](Numbers A) {
#pragma unroll 2
                for (int k = line < out.size ? slice : length; k < length; k += lanes) {
                    double entry = A[along == ROWS ? line * n + k : k * n + line];
                    sum += entry * vector[k], size += fabs(entry) * fabs(vector[k]);
                }
            });
            sum = across_warp(sum, add, lanes);
            if (with_terms) size = across_warp(size, add, lanes);
            if (slice == 0 && line < out.size) {
                out.product(line) = sum;
                if (with_terms) out.terms(line) = size;
            }
        }
        barrier();  // the products are written
    }
};

struct InRegisters : Workspace {
    float tile[TILE_ROWS][TILE_COLUMNS];
    int down, across;  // which tile this is

    INLINE InRegisters(int m, int n, double* memory)
        : Workspace(m, n, HEIGHT, WIDTH, memory), down(team_rank() / ACROSS), across(team_rank() % ACROSS) {}

    INLINE int row(int r) const { return down * TILE_ROWS + r; }
    INLINE int column(int c) const { return across * TILE_COLUMNS + c; }

    // Returns whether float32 suits A. What may be noise, or is not finite, is left to doubles.
    INLINE bool read(Team& team, const LP& lp) {
        return team.all(lp.A.single ? read((const float*)lp.A.data) : read((const double*)lp.A.data));
    }

    template <class Number>
    INLINE bool read(const Number* A) {
        bool suits = true;
        UNROLLED(r, TILE_ROWS) UNROLLED(c, TILE_COLUMNS) {
            Number entry = row(r) < m && column(c) < n ? __ldg(A + row(r) * n + column(c)) : 0;
            float size = fabs(tile[r][c] = narrowed(entry));
            suits &= is_zero(entry) | ((size > (float)(2 * NOISE)) & (size < (float)(1 / NOISE)));
        }
        return suits;
    }

    // The padding's bounds and costs, once scaling is done with the sides.
    INLINE void pad() const {
        FOR_PLACES(i, HEIGHT) rows.lower(i) = -ENDLESS, rows.upper(i) = ENDLESS;
        FOR_PLACES(j, WIDTH) columns.lower(j) = columns.upper(j) = columns.value(j) = cost[j] = 0;
    }

    INLINE void read_row(int i) const {
        UNROLLED(r, TILE_ROWS) if (row(r) == i) UNROLLED(c, TILE_COLUMNS) columns.rate(column(c)) = tile[r][c];
        barrier();  // its holders have written the row
    }

    INLINE void read_column(int j) const {
        // One by one: to store four at once, they would first be moved into neighbouring registers.
        volatile float* rates = &rows.rate(row(0));
        UNROLLED(c, TILE_COLUMNS) if (column(c) == j) UNROLLED(r, TILE_ROWS) rates[r] = tile[r][c];
        barrier();  // its holders have written the column
    }

    template <Along along, bool = false, class Term>
    INLINE void sweep(Term term) {
        constexpr int lines = along == ROWS ? TILE_ROWS : TILE_COLUMNS;
        float sums[lines] = {};
        // Hides the entries' history, or the compiler would keep terms that two sweeps have in
        // common, each in a register.
        UNROLLED(r, TILE_ROWS) UNROLLED(c, TILE_COLUMNS) asm volatile("" : "+f"(tile[r][c]));
        UNROLLED(r, TILE_ROWS) UNROLLED(c, TILE_COLUMNS)
            sums[along == ROWS ? r : c] += term(tile[r][c], row(r), column(c));
        UNROLLED(k, lines) beyond[along == ROWS ? across * HEIGHT + row(k) : down * WIDTH + column(k)] = sums[k];
    }

    template <Along along>
    INLINE float summed(int line) const {
        constexpr int slices = along == ROWS ? ACROSS : DOWN, lines = along == ROWS ? HEIGHT : WIDTH;
        float sum = beyond[line];
#pragma unroll 15
        for (int slice = 1; slice < slices; ++slice) sum += beyond[slice * lines + line];
        return sum;
    }

    INLINE DenseMatrix input_matrix(Team&, const LP& lp) const { return {lp.A, m, n}; }
};
