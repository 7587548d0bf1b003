// One block solves one LP from start to finish: scaling, both phases and the check of the answer.
#include "batch_answer.cuh"
#include "batch_checks.cuh"
#include "batch_loading.cuh"
#include "batch_warm.cuh"

// C-contiguous arrays. A step is the distance from one LP's part to the next: 0 if it is shared.
struct Inputs {
    const double* c;
    const double* A;
    const double* b;
    const double* b_lower;
    const double* lower;
    const double* upper;
    long long c_step;
    long long A_step;
    long long b_step;
    long long b_lower_step;
    long long lower_step;
    long long upper_step;
    const signed char* basis;
    long long basis_step;
    double* anchor;
    int opening;
    double direction;
    double offset;
};

// The fields of a BatchSolution.
struct Outputs {
    signed char* status;
    double* objective;
    double* x;
    double* duals;
    double* reduced_costs;
    double* ray;
    double* farkas;
    signed char* basis;
    int* iterations;
    int* unfinished;  // set to 1 if any LP stalled or failed its check
};

template <bool in_shared>
INLINE void solve(Geometry geometry, const Inputs& in, const Outputs& out, double* memory) {
    Block block;
    Tableau<in_shared> t(geometry, memory);
    long long k = blockIdx.x;
    LP lp = {
        in.c + k * in.c_step,
        in.A + k * in.A_step,
        in.b + k * in.b_step,
        in.b_lower + k * in.b_lower_step,
        in.lower + k * in.lower_step,
        in.upper + k * in.upper_step,
        in.direction,
    };
    signed char* basis = out.basis + k * (t.n + t.m);

    Warm warm = {in.opening, in.basis + k * in.basis_step, in.anchor};
    End end;
    bool proved = false;
    int iterations = 0;
    for (;; warm.opening = COLD) {  // a warm start that fails is followed by a cold one
        bool finite = warm.opening == ANCHOR ? warm.anchor[0] != 0 : load_matrix(block, t, lp);
        if (finite && warm.opening == ANCHOR) copy_anchor<false>(t, warm.anchor);
        if (finite && (warm.opening == BASIS || warm.opening == PREPARE)) install(block, t, warm.basis);
        if (warm.opening == PREPARE) {
            if (threadIdx.x == 0) warm.anchor[0] = finite;
            copy_anchor<true>(t, warm.anchor);
            return;
        }
        double price_unit = 1;
        end = {finite ? load_vectors(block, t, lp, warm, price_unit) : INVALID, 0, 0, 0};
        if (end.status != OPTIMAL) break;
        end = phase_one(block, t);
        if (end.status == OPTIMAL) end = phase_two(block, t, end.iterations);
        iterations += end.iterations;
        if (end.status <= UNBOUNDED) {
            extract(block, t, lp, end, price_unit, basis);
            proved = holds(block, t, lp, end.status);
        }
        if (!proved) end.status = NUMERICAL_TROUBLE;
        if (proved || warm.opening == COLD) break;
    }
    if (!proved) FOR_OWN(label, t.n + t.m) basis[label] = NONE;

    // Adding zero turns a negative zero into a plain one.
    bool is_optimal = end.status == OPTIMAL, is_unbounded = end.status == UNBOUNDED;
    double objective = 0;
    FOR_OWN(j, t.n) {
        double x = is_optimal || is_unbounded ? t.input_columns.point(j) + 0.0 : NOT_A_NUMBER;
        double reduced = NOT_A_NUMBER;
        if (is_optimal) {
            reduced = lp.direction * lp.c[j] - t.input_columns.product(j);
            reduced = earned(lp, j, x, reduced) ? lp.direction * reduced + 0.0 : 0;
        }
        out.x[k * t.n + j] = x;
        out.reduced_costs[k * t.n + j] = reduced;
        out.ray[k * t.n + j] = is_unbounded ? t.shifted[j] + 0.0 : NOT_A_NUMBER;
        objective += lp.c[j] * x;
    }
    FOR_OWN(i, t.m) {
        double y = proved ? t.input_rows.point(i) : 0;
        out.duals[k * t.m + i] = is_optimal ? lp.direction * y + 0.0 : NOT_A_NUMBER;
        out.farkas[k * t.m + i] = end.status == INFEASIBLE ? y + 0.0 : NOT_A_NUMBER;
    }
    objective = block.sum(objective);
    if (threadIdx.x == 0) {
        out.status[k] = end.status;
        out.objective[k] = is_optimal ? objective + in.offset : NOT_A_NUMBER;
        out.iterations[k] = iterations;
        if (end.status == NUMERICAL_TROUBLE) *out.unfinished = 1;
    }
}

// The launch bounds allow 80 registers a thread here and 128 below, which avoids spills.
extern "C" __global__ void __launch_bounds__(MAX_BATCH_THREADS, 3)
solve_in_shared(Geometry geometry, Inputs inputs, Outputs outputs) {
    solve<true>(geometry, inputs, outputs, shared_memory + REDUCTION_SCRATCH);
}

// For a tableau too big for shared memory. Each block has `size` doubles of `memory`.
extern "C" __global__ void __launch_bounds__(MAX_BATCH_THREADS, 2)
solve_in_global(Geometry geometry, Inputs inputs, Outputs outputs, double* memory, long long size) {
    solve<false>(geometry, inputs, outputs, memory + blockIdx.x * size);
}
