// The ratio test, in parallel over one block. Finding no limit is the test for unboundedness, or
// in the dual method for infeasibility. After its last barrier, thread 0 alone writes the state.
#include "driven.cuh"

INLINE double squared_norm(Block& block, Side side) {
    double sum = 0;
    FOR_OWN(k, side.size) sum += side.rate(k) * side.rate(k);
    return block.sum(sum);
}

INLINE void count_iteration(Counters& count, bool progress) {
    count.iterations += 1;
    count.degenerate += !progress;
    count.stalled = progress ? 0 : count.stalled + 1;
}

INLINE bool is_doubtful(double pivot, double norm) {
    return !(pivot * pivot >= DOUBTFUL_PIVOT * DOUBTFUL_PIVOT * (1 + norm));
}

// A pivot that may be rounding noise is passed over. If it comes up again, the driver must decide.
INLINE bool acceptable(Counters& count, double pivot, double norm, double& weight) {
    if (!is_doubtful(pivot, norm)) return true;
    if (weight < PASSED_OVER) {
        weight = PASSED_OVER;
        return false;
    }
    if (!count.trusted) {
        count.stop = DOUBTFUL;
        return false;
    }
    count.trusted = 0;
    return true;
}

INLINE void order_swap(const View& t, int row, int column, Scalars found, bool progress) {
    count_iteration(t.count, progress);
    t.count.row = row, t.count.column = column;
    t.count.pending += 1;
    t.count.work = SWAP;
    t.found = found;
}

// Phase 1's long step: from the first blocking row, go on past bounds for as long as the objective
// gains and the step stays below `room`. Returns the row that should leave. A variable that passes
// a bound becomes artificial, or stops being so. The reduced costs must change to match, which is
// left to the next `fetch`, since that has the whole grid.
INLINE int lengthen(Block& block, const View& t, int row, double room, double norm, int& passes) {
    Side rows = t.rows;
    double sign = t.count.sign, gain = fabs(t.cost[t.count.column]);
    for (; passes < t.longest_pass && gain - fabs(rows.rate(row)) > t.tolerance; ++passes) {
        bool own = row % blockDim.x == threadIdx.x;
        double way = sign * rows.rate(row) > 0 ? 1 : -1, lower = 0, upper = 0, ratio = 0;
        if (own) {
            lower = rows.lower(row), upper = rows.upper(row), ratio = rows.ratio(row);
            double bound = way > 0 ? upper : lower, other = t.phase1_cost[row] != 0 ? t.beyond[row] : way * INF;
            rows.lower(row) = fmin(bound, other), rows.upper(row) = fmax(bound, other);
        }
        double longest = longest_primal_step(block, rows, sign, t.tolerance, t.least_pivot);
        int following = longest < room ? blocking(block, rows, longest, false) : -1;
        if (following < 0 || is_doubtful(rows.rate(following), norm)) {
            if (own) rows.lower(row) = lower, rows.upper(row) = upper, rows.ratio(row) = ratio;
            break;
        }
        if (own) {
            t.count.artificials += t.phase1_cost[row] != 0 ? -1 : 1;
            t.beyond[row] = way > 0 ? lower : upper;
            t.phase1_cost[row] -= way;
            t.passed[passes] = way > 0 ? row + 1 : -(row + 1);
        }
        gain -= fabs(rows.rate(row)), row = following;
    }
    int pending = t.count.pending;
    __syncthreads();  // the bounds and the list are written, and the count of pending pivots is read
    FOR_OWN(p, pending) t.overlap[p] = t.over_passed(passes, [&](int i) { return t.factor(p, i); });
    return row;
}

INLINE void primal(Block& block, const View& t, bool bland) {
    Side rows = t.rows, columns = t.columns;
    int column = t.count.column;
    double sign = t.count.sign, far_bound = sign > 0 ? columns.upper(column) : columns.lower(column);
    bool in_phase1 = t.count.artificials > 0;
    double range = far_bound - columns.value(column), norm = squared_norm(block, rows);
    double longest = longest_primal_step(block, rows, sign, t.tolerance, t.least_pivot);
    if (!(fabs(range) > longest)) {
        if (fabs(far_bound) == INF) {
            if (threadIdx.x == 0) t.count.stop = UNBLOCKED;
            return;
        }
        FOR_OWN(i, t.m) rows.value(i) += range * rows.rate(i);
        if (threadIdx.x == 0) columns.value(column) = far_bound, count_iteration(t.count, true);
        return;
    }
    int row = blocking(block, rows, longest, bland), passes = 0;
    if (in_phase1 && !bland && !is_doubtful(rows.rate(row), norm))
        row = lengthen(block, t, row, fabs(range), norm, passes);
    if (threadIdx.x != 0 || !acceptable(t.count, rows.rate(row), norm, t.weight[column])) return;
    double bound = sign * rows.rate(row) > 0 ? rows.upper(row) : rows.lower(row);
    Scalars found = {rows.rate(row), sign * rows.ratio(row), bound, t.cost[column], passes};
    order_swap(t, row, column, found, rows.ratio(row) > t.tolerance);
}

INLINE void dual(Block& block, const View& t, bool bland) {
    Side rows = t.rows, columns = t.columns;
    int row = t.count.row;
    double sign = t.count.sign, norm = squared_norm(block, columns);
    double longest = longest_dual_step(block, columns, t.cost, sign, t.tolerance, t.least_pivot);
    if (longest == INF) {
        if (threadIdx.x == 0) t.count.stop = UNBLOCKED;
        return;
    }
    int column = blocking(block, columns, longest, bland);
    if (threadIdx.x != 0 || !acceptable(t.count, columns.rate(column), norm, t.weight[row])) return;
    double bound = sign > 0 ? rows.lower(row) : rows.upper(row), pivot = columns.rate(column);
    Scalars found = {pivot, (bound - rows.value(row)) / pivot, bound, t.cost[column]};
    order_swap(t, row, column, found, columns.ratio(column) > t.tolerance);
}

INLINE void evict(Block& block, const View& t) {
    Side columns = t.columns;
    int row = t.count.row;
    double best = 0;
    FOR_OWN(j, t.n) {
        if (columns.lower(j) < columns.upper(j)) best = fmax(best, tagged(fabs(columns.rate(j)), j));
    }
    int column = block.best(best);
    if (threadIdx.x != 0) return;
    double pivot = column < 0 ? 0 : columns.rate(column);
    t.phase1_cost[row] = fabs(pivot) > t.least_pivot ? 0 : -1;
    if (fabs(pivot) > EVICTION_PIVOT)
        order_swap(t, row, column, {pivot, 0, t.rows.value(row), t.cost[column]}, true);
}

extern "C" __global__ void __launch_bounds__(MAX_DRIVEN_THREADS, 1) ratio_test(Driven driven) {
    View t(driven);
    Block block;
    if (t.count.work != TEST) return;
    bool bland = t.count.stalled >= t.patience;
    if (t.method == PRIMAL)
        primal(block, t, bland);
    else if (t.method == DUAL)
        dual(block, t, bland);
    else
        evict(block, t);
}
