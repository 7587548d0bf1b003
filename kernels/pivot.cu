// The Gauss update, delayed: a pivot is only recorded, and many are applied in one pass.
#include "driven.cuh"

INLINE long long thread_number() { return (long long)blockIdx.x * blockDim.x + threadIdx.x; }

// Forms a column of the current tableau in rows.rate, or a row in columns.rate, one entry to a
// thread: the line that was priced or, with `across`, the other line through the pivot.
extern "C" __global__ void fetch(Driven driven, int across) {
    View t(driven);
    if (t.count.work != (across ? SWAP : TEST)) return;
    bool down = (t.method == PRIMAL) != across;
    long long k = thread_number();
    if (k >= (down ? t.m : t.n)) return;
    long long i = down ? k : t.count.row, j = down ? t.count.column : k;
    double entry = t.at(i, j);
    int earlier = t.count.pending - across;  // the ratio test has counted this pivot already
    for (int p = 0; p < earlier; ++p) entry += t.factor(p, i) * t.solved_at(p, j);
    (down ? t.rows : t.columns).rate(k) = fabs(entry) > NEGLIGIBLE ? entry : 0;
}

// Updates the vectors for the chosen pivot, and adds it to the pending ones. Its row and column are
// zeroed in all the earlier terms, so that their sum has no cancellation. The weights, exact at the
// last flush, grow as in devex after a slight step: elsewhere, leaving them stale takes fewer pivots.
extern "C" __global__ void record(Driven driven) {
    View t(driven);
    if (t.count.work != SWAP) return;
    int row = t.count.row, column = t.count.column, slot = t.count.pending - 1;
    Scalars found = t.found;
    double inverse = 1 / found.pivot, reference = (1 + found.norm) * inverse * inverse;
    bool slight = (t.method == DUAL ? t.columns.ratio(column) : t.rows.ratio(row)) < SLIGHT_STEP;
    auto grow = [&](double& weight, double rate) { weight = fmax(weight, rate * rate * reference - 1); };
    long long k = thread_number();
    if (k < t.m && k != row) {
        double rate = t.factor(slot, k) = t.rows.rate(k);
        t.at(k, column) = 0;
        t.rows.value(k) += found.step * rate;
        if (t.method == DUAL && slight) grow(t.row_weight[k], rate);
    }
    if (k < t.n && k != column) {
        double rate = t.columns.rate(k);
        t.solved_at(slot, k) = -rate * inverse;
        t.at(row, k) = 0;
        t.cost[k] -= found.gain * rate * inverse;
        if (t.method == PRIMAL && slight) grow(t.column_weight[k], rate);
    }
    if (k != 0) return;
    for (int p = 0; p < slot; ++p) t.factor(p, row) = t.solved_at(p, column) = 0;
    t.at(row, column) = 0;
    t.factor(slot, row) = 1;
    t.solved_at(slot, column) = inverse;
    t.cost[column] = found.gain * inverse;
    if (t.method == PRIMAL) t.column_weight[column] = fmax(reference - 1, 0.0);
    if (t.method == DUAL) t.row_weight[row] = fmax(reference - 1, 0.0);
    exchange(t.rows, t.columns, row, column, found.step, found.bound);
    if (t.mark[row] != 0) {  // an artificial variable has reached zero, and is an ordinary one again
        t.cost[column] -= t.mark[row];
        t.columns.lower(column) = fmin(found.bound, t.beyond[row]);
        t.columns.upper(column) = fmax(found.bound, t.beyond[row]);
        t.mark[row] = 0;
        t.count.artificials -= 1;
    }
}

// Applies all the pending pivots to one TILE x TILE piece of the tableau, which is read and written
// once. A warp takes four rows at a time, with its lanes on neighbouring columns, so every access
// is coalesced. The piece's shares of its rows' and columns' squared norms go to `shares`.
// `always` is for a newly written tableau, which has nothing pending but needs its norms.
extern "C" __global__ void apply(Driven driven, double* shares, int always) {
    constexpr int DOWN = 4, ACROSS = TILE / WARP;
    View t(driven);
    int pending = always ? 0 : t.count.pending;
    if (pending == 0 && !always) return;
    long long tiles_across = (t.n + TILE - 1) / TILE;
    long long strip = blockIdx.x / tiles_across, piece = blockIdx.x % tiles_across;
    long long top = strip * TILE, left = piece * TILE;
    int lane = threadIdx.x % WARP, warp = threadIdx.x / WARP, warps = blockDim.x / WARP;

    double* column_sums = shared_memory;  // for each warp
    double *factors = column_sums + warps * TILE, *solved = factors + pending * TILE;
    FOR_OWN(k, pending * TILE) {
        int p = k / TILE, offset = k % TILE;
        factors[k] = top + offset < t.m ? t.factor(p, top + offset) : 0;
        solved[k] = left + offset < t.n ? t.solved_at(p, left + offset) : 0;
    }
    __syncthreads();  // the pending pivots are in shared memory

    double down_sums[ACROSS] = {};
    for (int first = warp * DOWN; first < TILE && top + first < t.m; first += warps * DOWN) {
        auto inside = [&](int a, int b) { return top + first + a < t.m && left + lane + b * WARP < t.n; };
        double entries[DOWN][ACROSS];
        for (int a = 0; a < DOWN; ++a)
            for (int b = 0; b < ACROSS; ++b)
                entries[a][b] = inside(a, b) ? t.at(top + first + a, left + lane + b * WARP) : 0;
        for (int p = 0; p < pending; ++p)
            for (int a = 0; a < DOWN; ++a)
                for (int b = 0; b < ACROSS; ++b)
                    entries[a][b] += factors[p * TILE + first + a] * solved[p * TILE + lane + b * WARP];
        for (int a = 0; a < DOWN; ++a) {
            double sum = 0;
            for (int b = 0; b < ACROSS; ++b) {
                if (inside(a, b)) t.at(top + first + a, left + lane + b * WARP) = entries[a][b];
                sum += entries[a][b] * entries[a][b];
                down_sums[b] += entries[a][b] * entries[a][b];
            }
            sum = across_warp(sum, [](double x, double y) { return x + y; });
            if (lane == 0 && top + first + a < t.m) shares[piece * t.m + top + first + a] = sum;
        }
    }
    for (int b = 0; b < ACROSS; ++b) column_sums[warp * TILE + lane + b * WARP] = down_sums[b];
    __syncthreads();  // every warp's column sums are written
    FOR_OWN(offset, min(TILE, (int)(t.n - left))) {
        double sum = 0;
        for (int w = 0; w < warps; ++w) sum += column_sums[w * TILE + offset];
        shares[tiles_across * t.m + strip * t.n + left + offset] = sum;
    }
}

// Adds up the shares that `apply` left, into exact steepest-edge weights.
extern "C" __global__ void weigh(Driven driven, double* shares, int always) {
    View t(driven);
    if (t.count.pending == 0 && !always) return;
    long long k = thread_number(), pieces = (t.n + TILE - 1) / TILE, strips = (t.m + TILE - 1) / TILE;
    auto total = [&](const double* first, long long count, long long step) {
        double sum = 0;
        for (long long s = 0; s < count; ++s) sum += first[s * step + k];
        return sum;
    };
    if (k < t.m) t.row_weight[k] = total(shares, pieces, t.m);
    if (k < t.n) t.column_weight[k] = total(shares + pieces * t.m, strips, t.n);
}
