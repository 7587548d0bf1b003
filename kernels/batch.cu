// One block solves one LP in doubles: scaling, both phases and the check of the answer.
#include "batch_attempts.cuh"
#include "batch_in_memory.cuh"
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
    int k = blockIdx.x;
    int done = 0;
    bool queued = start.resumed >= 0;
    if (queued) {
        if (start.resumed + k >= ((Tally*)out.tally)->queued) return;
        k = out.queue[start.resumed + k];
        if (out.status[k] != WAITING) return;
        done = out.iterations[k];
    }
    int budget = min(in.budget, done + in.stint);

    // A later attempt starts from cold, since a pivot on rounding spoils a tableau.
    Standing standing;
#pragma unroll 1
    for (int opening = start.opening; standing.attempt != SETTLED; opening = COLD) {
        asm volatile("" : "+r"(k));  // so that the arrays' addresses are not kept in registers meanwhile
        if (!in_shared) asm volatile("" : "+l"(memory));
        Tableau<in_shared> t(in.m, in.n, geometry, memory);
        t.budget = budget, t.patience = in.patience;
        LP lp = member(in, k);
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
        End end = {finite ? load_vectors(team, t, lp, basis, units, standing.zoom) : INVALID, done, 0, 0};
        Finding found;
        if (end.status != OPTIMAL) return write_answer(team, t, lp, end, found, in, out, k);
        bool adjusted;
        end = pivot_for(standing.attempt, team, t, lp, units, done, adjusted);
        asm volatile("" : "+r"(k));
        lp = member(in, k), done = end.iterations;
        if (end.status == ITERATION_LIMIT && done < in.budget && standing.attempt == FIRST)
            return postpone(t, out, k, done, true, queued);
        // A point that needs the floor may owe that to noise in variables which should be zero, so
        // it is also tried without those.
#pragma unroll 1
        for (int turn = 0; turn < 3 && end.status <= UNBOUNDED; ++turn) {
            asm volatile("" : "+r"(k));
            lp = member(in, k);
            extract(t, lp, end, units.price, turn == 1);
            tidy(team, t, lp, end.status);
            found = judge(team, t, lp, units, end.status, adjusted);
            if (end.status != OPTIMAL || !(found.doubts & NEEDS_FLOOR)) break;
        }
        conclude(standing, team, t, lp, end, found, in, out, k);
    }
}

// Two blocks leave a thread 128 registers, which are too few from sm_100 on.
constexpr int RESIDENT_BLOCKS = __CUDA_ARCH__ < 1000 ? 2 : 1;

// Users wait for each kernel that is compiled, so the host asks for one of these.
#if IN_SHARED
extern "C" __global__ void __launch_bounds__(MAX_BATCH_THREADS, RESIDENT_BLOCKS)
solve_in_shared(Geometry geometry, Start start, Inputs inputs, Outputs outputs) {
    solve<true>(geometry, start, inputs, outputs, shared_memory + REDUCTION_SCRATCH);
}
#else
// For a tableau too big for shared memory. Each block has `size` doubles of `memory`.
extern "C" __global__ void __launch_bounds__(MAX_BATCH_THREADS, RESIDENT_BLOCKS)
solve_in_global(Geometry geometry, Start start, Inputs inputs, Outputs outputs, double* memory, long long size) {
    solve<false>(geometry, start, inputs, outputs, memory + blockIdx.x * size);
}
#endif
