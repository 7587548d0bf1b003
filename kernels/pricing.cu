// Pricing, as a parallel argmin over one block. Finding no candidate is the optimality test.
#include "driven.cuh"

// Of the rows to evict, that of least weight, which tends to cause the least fill.
INLINE int row_to_evict(Block& block, const View& t) {
    double best = 0;
    FOR_OWN(i, t.m) {
        if (t.phase1_cost[i] > 0) best = fmax(best, tagged(1 / (1 + t.weight[i]), i));
    }
    return block.best(best);
}

// `flushed` says that the pending pivots have just been applied.
extern "C" __global__ void __launch_bounds__(MAX_DRIVEN_THREADS, 1) price(Driven driven, int flushed) {
    View t(driven);
    Block block;
    Counters& count = t.count;
    if (threadIdx.x == 0) {
        count.work = IDLE;
        if (flushed) count.pending = 0;
    }
    if (count.stop != RUNNING) return;

    bool bland = count.stalled >= t.patience;
    auto weight = [&](int k) { return t.weight[k]; };
    int place;
    if (t.method == PRIMAL)
        place = entering_column(block, t.columns, t.cost, weight, t.tolerance, bland);
    else if (t.method == DUAL)
        place = violated_row(block, t.rows, weight, t.tolerance, bland);
    else
        place = row_to_evict(block, t);

    if (threadIdx.x != 0) return;
    if (place < 0 || count.artificials == 0) {  // it is negative outside phase 1
        count.stop = DONE;
    } else if (count.iterations < t.most) {
        bool rises = t.method == PRIMAL ? t.cost[place] > 0 : t.rows.value(place) < t.rows.lower(place);
        (t.method == PRIMAL ? count.column : count.row) = count.place = place;
        count.sign = rises ? 1 : -1;
        count.work = TEST;
    }
}
