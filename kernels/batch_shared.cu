// A block solves members of a batch that shares a model, of any size, from the model's basis.
#include "batch_attempts.cuh"
#include "batch_loading.cuh"
#include "batch_pending.cuh"
#include "batch_refining.cuh"

INLINE void solve(Team& team, const Model& model, const Inputs& inputs, const Outputs& outputs, int k, double* memory, int room) {
    Standing standing;
#pragma unroll 1
    for (int done = 0; standing.attempt != SETTLED;) {
        asm volatile("" : "+r"(k));  // so that the arrays' addresses are not kept in registers meanwhile
        asm volatile("" : "+l"(memory));
        Pending t(inputs.m, inputs.n, model, room, memory);
        t.budget = min(inputs.budget, inputs.stint), t.patience = inputs.patience;
        LP lp = member(inputs, k);
        Units units = {1, 1};
        End end = {INVALID, 0, 0, 0};
        Finding found;
        if (model.finite) {
            t.load();
            end.status = load_vectors(team, t, lp, model.basis, units, standing.zoom);
        }
        if (end.status != OPTIMAL) return write_answer(team, t, lp, end, found, inputs, outputs, k);
        bool adjusted;
        end = pivot_for(standing.attempt, team, t, lp, units, done, adjusted);
        done = end.iterations;
        // Refining reads most of the shared tableau, so the vectors are first checked as they are.
#pragma unroll 1
        for (bool refining = false; end.status <= UNBOUNDED; refining = true) {
            asm volatile("" : "+r"(k));
            lp = member(inputs, k);
            extract(t, lp, end, units.price);
            if (refining) refine(team, t, lp, end, units.price);
            tidy(team, t, lp, end.status);
            found = judge(team, t, lp, units, end.status, adjusted);
            // Refinement would take an adjusted LP back to the data as they were given.
            if (refining || adjusted) break;
            bool sure = found.passed && !found.unconfirmed && !(found.doubts & UNSURE);
            if (sure && (end.status != OPTIMAL || is_accurate(team, t, lp, units.price))) break;
        }
        conclude(standing, team, t, lp, end, found, inputs, outputs, k);
    }
}

// Each block has `size` doubles of `memory`, which holds a member's vectors and up to `room` pivots.
// It takes one member after another, so that memory does not limit the members in a launch.
extern "C" __global__ void __launch_bounds__(MAX_MODEL_THREADS, 2)
solve_from_model(Model model, Inputs inputs, Outputs outputs, double* memory, long long size, int room) {
    Team team;
#pragma unroll 1
    for (int k = blockIdx.x; k < inputs.count; k += gridDim.x) {
        solve(team, model, inputs, outputs, k, memory + blockIdx.x * size, room);
        barrier();  // the member's memory has been read
    }
}
