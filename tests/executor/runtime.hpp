// Runs CUDA kernels on the host, with each CUDA thread as a fibre.
//
// A fibre runs until it reaches a barrier or a shuffle, and a warp runs as far ahead of the others
// as it can. That makes a missing barrier show in at least one of the orders.
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <functional>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __shared__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __syncthreads() executor::barrier(__LINE__)

using std::max;
using std::min;

struct Index { unsigned x; };
static Index threadIdx, blockIdx, blockDim;

constexpr int SHARED_CAPACITY = 32 * 1024;
double shared_memory[SHARED_CAPACITY];

inline double __longlong_as_double(long long bits) { double value; memcpy(&value, &bits, 8); return value; }
inline long long __double_as_longlong(double value) { long long bits; memcpy(&bits, &value, 8); return bits; }

namespace executor {

enum Order { FORWARDS, BACKWARDS, SHUFFLED };
enum State { READY, AT_BARRIER, AT_SHUFFLE, FINISHED };

struct Fibre {
    jmp_buf place;
    State state = FINISHED;
    bool started = false;
    int line, source;
    unsigned mask;
    double sent, received;
};

constexpr int STACK = 1 << 16, MOST_THREADS = 1024;
constexpr long MOST_BARRIERS = 2000000;  // in one block: more is taken for an endless loop
static Fibre fibres[MOST_THREADS];
static char stacks[MOST_THREADS][STACK + 320];  // staggered, to spread them over the cache
static jmp_buf scheduler;
static std::function<void()> body;
static std::mt19937 generator;
static char message[200];
static long barriers, epoch;  // an epoch is one block between two barriers

inline void pause(State state) {
    fibres[threadIdx.x].state = state;
    if (!_setjmp(fibres[threadIdx.x].place)) _longjmp(scheduler, 1);
}

inline void barrier(int line) {
    fibres[threadIdx.x].line = line;
    pause(AT_BARRIER);
}

static void fibre_main() {
    for (;;) body(), pause(FINISHED);
}

// ucontext only starts a fibre: its switches make a system call each, and _longjmp's do not.
__attribute__((noinline)) static void resume(int thread) {
    threadIdx.x = thread;
    if (_setjmp(scheduler)) return;
    if (fibres[thread].started) _longjmp(fibres[thread].place, 1);
    fibres[thread].started = true;
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = stacks[thread];
    context.uc_stack.ss_size = STACK;
    makecontext(&context, fibre_main, 0);
    setcontext(&context);
}

static std::vector<int> arranged(int count, Order order) {
    std::vector<int> items(count);
    std::iota(items.begin(), items.end(), 0);
    if (order == BACKWARDS) std::reverse(items.begin(), items.end());
    if (order == SHUFFLED) std::shuffle(items.begin(), items.end(), generator);
    return items;
}

static bool fail(const char* what, int thread) {
    snprintf(message, sizeof message, "%s (block %u, thread %d)", what, blockIdx.x, thread);
    for (Fibre& fibre : fibres) fibre.started = false;
    return false;
}

// Runs one warp until each of its lanes has finished or waits at a barrier.
static bool run_warp(int first, const std::vector<int>& lanes) {
    Fibre* warp = fibres + first;
    for (;;) {
        unsigned shuffling = 0;
        for (int lane : lanes) {
            if (warp[lane].state == READY) resume(first + lane);
            if (warp[lane].state == AT_SHUFFLE) shuffling |= 1u << lane;
        }
        if (!shuffling) return true;
        for (int lane : lanes) {
            Fibre& fibre = warp[lane];
            if (fibre.state != AT_SHUFFLE) continue;
            if (fibre.mask & ~shuffling) return fail("a shuffle's mask names an absent lane", first + lane);
            if (!(fibre.mask >> lane & fibre.mask >> fibre.source & 1))
                return fail("a shuffle involves a lane outside its mask", first + lane);
            fibre.received = warp[fibre.source].sent;
            fibre.state = READY;
        }
    }
}

static bool run_block(int threads, int shared_bytes, Order order) {
    constexpr int FENCE = 512;
    constexpr unsigned char POISON = 0xff;  // as a double, a NaN
    unsigned char* shared = (unsigned char*)shared_memory;
    memset(shared, POISON, shared_bytes + FENCE);
    for (long passed = 0;; ++passed, ++barriers) {
        ++epoch;
        if (passed > MOST_BARRIERS) return fail("the kernel does not end", 0);
        for (int thread = 0; thread < threads; ++thread) fibres[thread].state = READY;
        for (int warp : arranged(threads / 32, order))
            if (!run_warp(32 * warp, arranged(32, order))) return false;
        for (int thread = 1; thread < threads; ++thread) {
            bool waits = fibres[thread].state == AT_BARRIER;
            if (fibres[thread].state != fibres[0].state || (waits && fibres[thread].line != fibres[0].line))
                return fail("not all threads reach a barrier", thread);
        }
        if (fibres[0].state == FINISHED) break;
    }
    for (int k = 0; k < FENCE; ++k)
        if (shared[shared_bytes + k] != POISON) return fail("a write past the shared memory", 0);
    return true;
}

template <class... Types, size_t... K>
void call(void (*kernel)(Types...), void** arguments, std::index_sequence<K...>) {
    kernel(*(Types*)arguments[K]...);
}

// Returns null, or what went wrong. `sizes` has the bytes of each argument, and then a zero.
template <class... Types>
const char* launch(
    void (*kernel)(Types...), void** arguments, const int* sizes, int blocks, int threads, int shared, int order
) {
    int expected[] = {sizeof(Types)..., 0};
    for (size_t k = 0; k <= sizeof...(Types); ++k)
        if (sizes[k] != expected[k]) return "the arguments do not match the kernel's parameters";
    body = [=] { call(kernel, arguments, std::index_sequence_for<Types...>()); };
    blockDim.x = threads;
    for (int block : arranged(blocks, (Order)order)) {
        blockIdx.x = block;
        if (!run_block(threads, shared, (Order)order)) return message;
    }
    return nullptr;
}

}  // namespace executor

inline double __shfl_xor_sync(unsigned mask, double value, int distance) {
    executor::Fibre& fibre = executor::fibres[threadIdx.x];
    fibre.mask = mask, fibre.sent = value, fibre.source = (threadIdx.x % 32) ^ distance;
    executor::pause(executor::AT_SHUFFLE);
    return fibre.received;
}

extern "C" long barriers_passed() { return executor::barriers; }
extern "C" void reseed(unsigned seed) { executor::generator.seed(seed); }

#define EXPORT(kernel)                                                                              \
    extern "C" const char* launch_##kernel(void** arguments, int* sizes, int blocks, int threads,  \
                                           int shared, int order) {                                \
        return executor::launch(kernel, arguments, sizes, blocks, threads, shared, order);         \
    }
