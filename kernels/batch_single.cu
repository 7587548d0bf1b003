// One team guesses one LP's basis in float32, then refines and checks the answer in doubles. An LP
// that does not pass is queued for batch.cu.
#include "batch_in_registers.cuh"
#include "batch_launch.cuh"
#include "batch_loading.cuh"
#include "batch_refining.cuh"

constexpr int THREADS = TEAM > WARP ? TEAM : WARP;
// Left alone, the compiler takes up to 255 registers for a thread. On sm_90, more resident blocks
// were measured to gain a tenth to a fifth, even where a few registers spill.
constexpr int RESIDENT_BLOCKS = __CUDA_ARCH__ != 900 ? 1 : (TILE_ROWS * TILE_COLUMNS > 16 ? 512 : 640) / THREADS;

// Phase 1. A slight violation that no pivot can mend is most likely rounding, as in a redundant
// equation. So all that are as slight are wiped out, and the check has the last word.
template <class T>
INLINE End reach_feasibility(Team& team, T& t) {
    Side rows = t.rows;
    auto within = [&](int i) { return fmin(fmax(rows.value(i), rows.lower(i)), rows.upper(i)); };
    auto is_slight = [&](int i) { return fabs(rows.value(i) - within(i)) <= (float)FLOAT_DRIFT; };
    End end = {INFEASIBLE, 0, 0, 0};
#pragma unroll 1
    for (int turn = 0;; ++turn) {
        end = phase_one(team, t, end.iterations);
        if (end.status != INFEASIBLE || turn == ADJUSTMENTS || !is_slight(end.place)) return end;
        barrier();  // that row has been read
        FOR_PLACES(i, rows.size) if (is_slight(i)) rows.value(i) = within(i);
    }
}

// Each team has ROOM doubles of shared memory.
extern "C" __global__ void __launch_bounds__(THREADS, RESIDENT_BLOCKS)
solve_in_registers(Inputs inputs, Outputs outputs) {
    int place = threadIdx.x % THREADS / TEAM;
    long long k = (long long)blockIdx.x * (THREADS / TEAM) + place;
    if (k >= inputs.count) return;
    Team team;
    Explicit<InRegisters> t(inputs.m, inputs.n, shared_memory + REDUCTION_SCRATCH + place * ROOM);
    t.budget = inputs.budget, t.patience = inputs.patience;
    LP lp = member(inputs, k);

    Units units = {1, 1};
    End end = {INVALID, 0, 0, 0};
    Finding found;
    // Float32 would overlook the near misses that a tolerance of zero asks about.
    Loaded loaded = lp.tolerance > 0 ? load_matrix(team, t, lp) : REFUSED;
    if (loaded != REFUSED) {
        t.pad();
        if (load_vectors(team, t, lp, nullptr, units) == OPTIMAL) end = reach_feasibility(team, t);
    }
    if (end.status == OPTIMAL) end = phase_two(team, t, end.iterations);
    if (end.status <= UNBOUNDED) {
        extract(t, lp, end, units.price);
        refine(team, t, lp, end, units.price);
        tidy(team, t, lp, end.status);
        if (loaded == FOR_FLOATS) {
            FOR_OWN(i, t.m) t.input_rows.scale(i) = 1;
            FOR_OWN(j, t.n) t.input_columns.scale(j) = 1;
            find_units(team, t, lp, units);
        }
        found = judge(team, t, lp, units, end.status, false);
    }
    if ((found.passed && !found.unconfirmed && !(found.doubts & (UNSURE | FRAGILE))) || at_callers_limit(end, inputs))
        write_answer(team, t, lp, end, found, inputs, outputs, k);
    else
        postpone(t, outputs, k, end.iterations, end.status <= UNBOUNDED, false);
}
