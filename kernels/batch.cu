// One block solves one LP in doubles: scaling, both phases and the check of the answer.
#include "batch_adjusting.cuh"
#include "batch_in_memory.cuh"
#include "batch_launch.cuh"
#include "batch_loading.cuh"
#include "batch_warm.cuh"

// How the LPs come by their first tableau.
struct Start {
    int opening;
    const signed char* basis;
    long long basis_step;
    double* shared;
    int resumed;  // -1, or the place in the queue from which the blocks take up waiting LPs
};

template <bool in_shared>
INLINE void solve(Geometry geometry, Start start, const Inputs& in, const Outputs& out, double* memory) {
    Team team;
    Tableau<in_shared> t(in.m, in.n, geometry, memory);
    int k = blockIdx.x;
    int done = 0;
    bool queued = start.resumed >= 0;
    if (queued) {
        if (start.resumed + k >= ((Tally*)out.tally)->queued) return;
        k = out.queue[start.resumed + k];
        if (out.status[k] != WAITING) return;
        done = out.iterations[k];
    }
    t.budget = min(in.budget, done + in.stint), t.patience = in.patience;
    LP lp = member(in, k);

    int opening = start.opening;
    const signed char* basis = opening == COLD ? nullptr : start.basis + k * start.basis_step;
    bool finite = opening == SHARED ? start.shared[0] != 0 : load_matrix(team, t, lp) != REFUSED;
    if (finite && opening == SHARED) copy_shared<false>(t, start.shared);
    if (finite && (opening == BASIS || opening == PREPARE)) install(team, t, basis);
    if (opening == PREPARE) {
        if (threadIdx.x == 0) start.shared[0] = finite;
        copy_shared<true>(t, start.shared);
        return;
    }
    Units units = {1, 1};
    End end = {finite ? load_vectors(team, t, lp, basis, units) : INVALID, done, 0, 0};
    int verdict = FAILED;
    if (end.status == OPTIMAL) {
        bool adjusted;
        end = pivot_to_the_end(team, t, lp, units, done, adjusted);
        asm volatile("" : "+r"(k));  // so that the arrays' addresses are not kept in registers meanwhile
        lp = member(in, k);
        if (end.status == ITERATION_LIMIT && end.iterations < in.budget)
            return postpone(t, out, k, end.iterations, true, queued);
        if (end.status <= UNBOUNDED) {
            extract(t, lp, end, units.price);
            tidy(team, t, lp, end.status);
            verdict = judge(team, t, lp, units, end.status, adjusted);
        }
        if (verdict == FAILED && !at_callers_limit(end, in)) end.status = NUMERICAL_TROUBLE;
    }
    write_answer(team, t, lp, end, verdict, in, out, k);
}

// Users wait for each kernel that is compiled, so the host asks for one of these. The launch bounds
// allow 128 registers a thread.
#if IN_SHARED
extern "C" __global__ void __launch_bounds__(MAX_BATCH_THREADS, 2)
solve_in_shared(Geometry geometry, Start start, Inputs inputs, Outputs outputs) {
    solve<true>(geometry, start, inputs, outputs, shared_memory + REDUCTION_SCRATCH);
}
#else
// For a tableau too big for shared memory. Each block has `size` doubles of `memory`. From sm_100
// on, 128 registers are too few for it.
extern "C" __global__ void __launch_bounds__(MAX_BATCH_THREADS, __CUDA_ARCH__ < 1000 ? 2 : 1)
solve_in_global(Geometry geometry, Start start, Inputs inputs, Outputs outputs, double* memory, long long size) {
    solve<false>(geometry, start, inputs, outputs, memory + blockIdx.x * size);
}
#endif
