// One block solves one LP from start to finish: scaling, both phases and the check of the answer.
#include "batch_adjusting.cuh"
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
    double* shared;
    int opening;
    double direction;
    double offset;
    double tolerance;
    int iteration_limit;
};

// The fields of a BatchSolution. Any but `status` and `iterations` may be null.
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
    signed char* unconfirmed;  // set for an LP whose point rests on rounding
    int* unsettled;            // set to 1 if any LP is that, or stalled, or failed its check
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
        in.tolerance,
    };

    Warm warm = {in.opening, in.basis + k * in.basis_step, in.shared};
    bool finite = warm.opening == SHARED ? warm.shared[0] != 0 : load_matrix(block, t, lp);
    if (finite && warm.opening == SHARED) copy_shared<false>(t, warm.shared);
    if (finite && (warm.opening == BASIS || warm.opening == PREPARE)) install(block, t, warm.basis);
    if (warm.opening == PREPARE) {
        if (threadIdx.x == 0) warm.shared[0] = finite;
        copy_shared<true>(t, warm.shared);
        return;
    }
    Units units = {1, 1};
    End end = {finite ? load_vectors(block, t, lp, warm, units) : INVALID, 0, 0, 0};
    int verdict = FAILED;
    if (end.status == OPTIMAL) {
        bool adjusted;
        end = pivot_to_the_end(block, t, lp, units, adjusted);
        if (end.status <= UNBOUNDED) {
            extract(block, t, lp, end, units.price);
            verdict = judge(block, t, lp, units, end.status, adjusted);
        }
        bool stopped = end.status == ITERATION_LIMIT && end.iterations == in.iteration_limit;
        if (verdict == FAILED && !stopped) end.status = NUMERICAL_TROUBLE;
    }
    bool proved = verdict != FAILED;
    if (out.basis) write_basis(t, proved || end.status == ITERATION_LIMIT, out.basis + k * (t.n + t.m));

    // Adding zero turns a negative zero into a plain one.
    bool is_optimal = end.status == OPTIMAL, is_unbounded = end.status == UNBOUNDED;
    double objective = 0;
    FOR_OWN(j, t.n) {
        double x = is_optimal || is_unbounded ? t.input_columns.point(j) + 0.0 : NOT_A_NUMBER;
        double reduced = NOT_A_NUMBER;
        if (is_optimal) {
            reduced = lp.direction * lp.c[j] - t.input_columns.product(j);
            reduced = at_favoured_bound(lp, j, x, reduced) ? lp.direction * reduced + 0.0 : 0;
        }
        if (out.x) out.x[k * t.n + j] = x;
        if (out.reduced_costs) out.reduced_costs[k * t.n + j] = reduced;
        if (out.ray) out.ray[k * t.n + j] = is_unbounded ? t.shifted[j] + 0.0 : NOT_A_NUMBER;
        objective += lp.c[j] * x;
    }
    FOR_OWN(i, t.m) {
        double y = proved ? t.input_rows.point(i) : 0;
        if (out.duals) out.duals[k * t.m + i] = is_optimal ? lp.direction * y + 0.0 : NOT_A_NUMBER;
        if (out.farkas) out.farkas[k * t.m + i] = end.status == INFEASIBLE ? y + 0.0 : NOT_A_NUMBER;
    }
    objective = block.sum(objective);
    if (threadIdx.x == 0) {
        out.status[k] = end.status;
        if (out.objective) out.objective[k] = is_optimal ? objective + in.offset : NOT_A_NUMBER;
        out.iterations[k] = end.iterations;
        out.unconfirmed[k] = verdict == UNCONFIRMED;
        if (end.status == NUMERICAL_TROUBLE || verdict == UNCONFIRMED) *out.unsettled = 1;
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
