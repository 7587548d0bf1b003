// The Gauss update, delayed: a pivot is only recorded, and many are applied in one pass.
#include "driven.cuh"

INLINE long long thread_number() { return (long long)blockIdx.x * blockDim.x + threadIdx.x; }

// Each bound that phase 1's long step has passed takes a row of the tableau from the reduced costs.
INLINE void reprice(const View& t, long long j, int pending) {
    double change = t.over_passed(t.found.passes, [&](int i) { return t.at(i, j); });
#pragma unroll 8
    for (int p = 0; p < pending; ++p) change += t.overlap[p] * t.solved_at(p, j);
    t.cost[j] -= change;
    if (j == t.count.column) t.found.gain = t.cost[j];
}

// Forms a column of the current tableau in rows.rate, or a row in columns.rate, one entry to a
// thread: the line that was priced or, with `across`, the other line through the pivot.
extern "C" __global__ void fetch(Driven driven, int across) {
    View t(driven);
    if (t.count.work != (across ? SWAP : TEST)) return;
    bool down = (t.method == PRIMAL) != across;
    long long k = thread_number();
    if (across && blockIdx.x == 0) FOR_OWN(p, SKETCH) t.held[p] = t.sketched(p, t.count.place);
    if (k >= (down ? t.m : t.n)) return;
    long long i = down ? k : t.count.row, j = down ? t.count.column : k;
    double entry = t.current(i, j, t.count.pending - across);  // the ratio test has counted this pivot
    (down ? t.rows : t.columns).rate(k) = fabs(entry) > NEGLIGIBLE ? entry : 0;
    if (across && t.found.passes) reprice(t, j, t.count.pending - 1);
}

// Brings the sketch and the weights up to date. LINE_LANES neighbouring threads share a priced
// line, and each reads all its entries before it writes any, so that it waits for memory once.
INLINE void update_sketch(const View& t, long long thread, double inverse) {
    constexpr int EACH = SKETCH / LINE_LANES;
    static_assert(SKETCH % LINE_LANES == 0);
    long long k = thread / LINE_LANES;
    int first = thread % LINE_LANES * EACH;
    bool own = k == t.count.place, primal = t.method == PRIMAL;
    double factor = 0, weight = 0, entries[EACH];
    if (k < t.priced) factor = inverse * (own ? (primal ? 1 : -1) : -(primal ? t.columns : t.rows).rate(k));
    if (factor != 0) {
#pragma unroll
        for (int p = 0; p < EACH; ++p) entries[p] = (own ? 0 : t.sketched(first + p, k)) + factor * t.held[first + p];
#pragma unroll
        for (int p = 0; p < EACH; ++p) t.sketched(first + p, k) = entries[p], weight += entries[p] * entries[p];
    }
    weight = across_warp(weight, [](double a, double b) { return a + b; }, LINE_LANES);
    if (factor != 0 && first == 0) t.weight[k] = weight;
}

// Updates the vectors for the chosen pivot, and adds it to the pending ones. Its row and column are
// zeroed in all the earlier terms, so that their sum has no cancellation. The first `for_vectors`
// threads, which are whole blocks, do that. Meanwhile the others update the sketch.
extern "C" __global__ void record(Driven driven, long long for_vectors) {
    View t(driven);
    if (t.count.work != SWAP) return;
    int row = t.count.row, column = t.count.column, slot = t.count.pending - 1;
    Scalars found = t.found;
    double inverse = 1 / found.pivot;
    long long k = thread_number();
    if (k >= for_vectors) return update_sketch(t, k - for_vectors, inverse);
    if (k < t.m && k != row) {
        double rate = t.factor(slot, k) = t.rows.rate(k);
        t.at(k, column) = 0;
        t.rows.value(k) += found.step * rate;
    }
    if (k < t.n && k != column) {
        double rate = t.columns.rate(k);
        t.solved_at(slot, k) = -rate * inverse;
        t.at(row, k) = 0;
        t.cost[k] -= found.gain * rate * inverse;
    }
    if (k != 0) return;
    for (int p = 0; p < slot; ++p) t.factor(p, row) = t.solved_at(p, column) = 0;
    t.at(row, column) = 0;
    t.factor(slot, row) = 1;
    t.solved_at(slot, column) = inverse;
    t.cost[column] = found.gain * inverse;
    exchange(t.rows, t.columns, row, column, found.step, found.bound);
    if (t.phase1_cost[row] != 0) {  // an artificial variable has reached zero, and is an ordinary one again
        t.cost[column] -= t.phase1_cost[row];
        t.columns.lower(column) = fmin(found.bound, t.beyond[row]);
        t.columns.upper(column) = fmax(found.bound, t.beyond[row]);
        t.phase1_cost[row] = 0;
        t.count.artificials -= 1;
    }
}

// Applies all the pending pivots to one TILE x TILE piece of the tableau, which is read and written
// once. A warp takes four rows at a time, with its lanes on neighbouring columns, so every access
// is coalesced.
extern "C" __global__ void apply(Driven driven) {
    constexpr int DOWN = 4, ACROSS = TILE / WARP;
    View t(driven);
    int pending = t.count.pending;
    if (pending == 0) return;
    long long tiles_across = (t.n + TILE - 1) / TILE;
    long long top = blockIdx.x / tiles_across * TILE, left = blockIdx.x % tiles_across * TILE;
    int lane = threadIdx.x % WARP, warp = threadIdx.x / WARP, warps = blockDim.x / WARP;

    double *factors = shared_memory, *solved = factors + pending * TILE;
    FOR_OWN(k, pending * TILE) {
        int p = k / TILE, offset = k % TILE;
        factors[k] = top + offset < t.m ? t.factor(p, top + offset) : 0;
        solved[k] = left + offset < t.n ? t.solved_at(p, left + offset) : 0;
    }
    __syncthreads();  // the pending pivots are in shared memory

    for (int first = warp * DOWN; first < TILE && top + first < t.m; first += warps * DOWN) {
        double sums[DOWN][ACROSS] = {};
        for (int p = 0; p < pending; ++p)
            for (int a = 0; a < DOWN; ++a)
                for (int b = 0; b < ACROSS; ++b)
                    sums[a][b] += factors[p * TILE + first + a] * solved[p * TILE + lane + b * WARP];
        for (int a = 0; a < DOWN; ++a)
            for (int b = 0; b < ACROSS; ++b) {
                long long i = top + first + a, j = left + lane + b * WARP;
                if (i < t.m && j < t.n && sums[a][b] != 0) t.at(i, j) += sums[a][b];
            }
    }
}

// Sets out = T vector, or vector T, when no pivot is pending. LINE_LANES threads share a line, so
// that a warp reads whole sectors of memory either way.
extern "C" __global__ void multiply(Driven driven, const double* vector, double* out, int transposed) {
    View t(driven);
    long long line = thread_number() / LINE_LANES;
    int lines = transposed ? t.n : t.m, length = transposed ? t.m : t.n, first = threadIdx.x % LINE_LANES;
    double sum = 0;
#pragma unroll 8
    for (int k = line < lines ? first : length; k < length; k += LINE_LANES)
        sum += vector[k] * (transposed ? t.at(k, line) : t.at(line, k));
    sum = across_warp(sum, [](double a, double b) { return a + b; }, LINE_LANES);
    if (line < lines && first == 0) out[line] = sum;
}
