// The state behind the test double of CUDA's runtime and driver.
#pragma once
#include <cuda.h>
#include <cuda_runtime_api.h>

#include <functional>
#include <list>
#include <mutex>
#include <utility>

#include "../ptx/program.hpp"

namespace cuda {

using ptx::heap;
using ptx::s64;
using ptx::u64;

constexpr int MOST_DEVICES = 8;

// Mirrored by control.py, which says what they mean.
struct Settings {
    s64 devices, order, apart, eager, memory, pinned, watchdog, multiprocessors;
    s64 architectures[MOST_DEVICES];
};

using Work = std::function<void()>;

// The point at which a stream has done that many tasks.
struct Mark {
    CUstream_st* stream = nullptr;
    u64 tasks = 0;
};

struct Task {
    std::vector<Mark> after;
    Work work;
};

}  // namespace cuda

// CUDA's headers leave these types to the implementation.
struct CUstream_st {
    int device;
    bool blocking;  // it takes turns with its device's default stream
    int number;
    std::list<cuda::Task> queue;
    cuda::u64 done = 0;
    CUgraph_st* capture = nullptr;

    cuda::Mark end() { return {this, done + queue.size()}; }
};

struct CUgraph_st {
    std::vector<cuda::Work> nodes;
    int device;
    bool spoilt = false;  // by a call that capture forbids
};

extern "C" cuda::Settings settings;

namespace cuda {

struct Machine {
    std::recursive_mutex lock;
    std::list<ptx::Kernel> kernels;
    std::vector<std::string> faults;  // until a test takes them
    std::string unreported;           // a kernel's fault, until a call returns it
    std::string explanation;          // of the last such error

    bool counting = false;
    std::vector<std::string> calls, launches;  // each a JSON array
    u64 uploaded = 0, downloaded = 0;
};

inline Machine& machine = *new Machine;
inline thread_local int current_device = 0;

// The first line of every function of the API.
#define CALL(...) cuda::Call call(__func__ __VA_OPT__(, ) __VA_ARGS__)

struct Call : std::lock_guard<std::recursive_mutex> {
    explicit Call(const char* name, const CUstream_st* stream = nullptr);
};

CUstream_st* stream_of(cudaStream_t handle);
cudaError_t enqueue(CUstream_st* stream, Work work);
cudaError_t synchronize(CUstream_st* stream);
cudaError_t synchronize_device(int device);
void record_fault(const std::string& message);
int most_shared_bytes(int device);

}  // namespace cuda
