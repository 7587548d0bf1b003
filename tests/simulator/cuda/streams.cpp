// Streams, events and graphs. Work runs only when the host waits for it, the latest that CUDA
// allows. So a program that leaves out a wait gets wrong numbers every time.
#include "machine.hpp"

struct CUevent_st {
    int device;
    cuda::Mark mark;
    int queries = 0;
};

struct CUgraphExec_st {
    std::shared_ptr<CUgraph_st> graph;
};

namespace cuda {
namespace {

constexpr int PATIENCE = 1000;  // queries, after which a program is taken to be waiting

std::map<int, CUstream_st*>& busy = *new std::map<int, CUstream_st*>;  // by their numbers

CUstream_st* new_stream(int device, bool blocking) {
    static int made = 0;
    return new CUstream_st{device, blocking, made++};
}

CUstream_st* default_stream(int device) {
    static CUstream_st* streams[MOST_DEVICES];
    return streams[device] ? streams[device] : streams[device] = new_stream(device, true);
}

void reach(Mark mark) {
    for (CUstream_st* stream = mark.stream; stream && stream->done < mark.tasks; ++stream->done) {
        Task task = std::move(stream->queue.front());
        for (Mark earlier : task.after) reach(earlier);
        try {
            if (task.work && machine.unreported.empty()) task.work();
        } catch (ptx::Fault& fault) {
            record_fault(machine.unreported = fault.what());
        }
        stream->queue.pop_front();
        if (stream->queue.empty()) busy.erase(stream->number);
    }
}

// On hardware a kernel's fault spoils the process. Here it is returned once, and tests go on.
cudaError_t outcome() {
    if (machine.unreported.empty()) return cudaSuccess;
    machine.unreported.clear();
    return cudaErrorLaunchFailure;
}

cudaError_t refuse_during(CUgraph_st* capture) {
    capture->spoilt = true;
    return cudaErrorStreamCaptureUnsupported;
}

void push(CUstream_st* stream, Task task) {
    CUstream_st* legacy = default_stream(stream->device);
    for (auto [number, other] : busy) {
        bool takes_turns = stream == legacy ? other->blocking : stream->blocking && other == legacy;
        if (takes_turns && other->device == stream->device && other != stream)
            task.after.push_back(other->end());
    }
    stream->queue.push_back(std::move(task));
    busy[stream->number] = stream;
    if (settings.eager) reach(stream->end());
}

cudaError_t query(Mark mark, int& queries) {
    if (++queries % PATIENCE == 0) reach(mark);
    return mark.stream && mark.stream->done < mark.tasks ? cudaErrorNotReady : outcome();
}

}  // namespace

CUstream_st* stream_of(cudaStream_t handle) {
    bool is_default = !handle || handle == cudaStreamLegacy || handle == cudaStreamPerThread;
    return is_default ? default_stream(current_device) : handle;
}

cudaError_t enqueue(CUstream_st* stream, Work work) {
    if (stream->capture) stream->capture->nodes.push_back(work);
    else push(stream, {{}, work});
    return cudaSuccess;
}

cudaError_t synchronize(CUstream_st* stream) {
    if (stream->capture) return refuse_during(stream->capture);
    if (stream == default_stream(stream->device)) push(stream, {});
    reach(stream->end());
    return outcome();
}

cudaError_t synchronize_device(int device) {
    for (auto [number, stream] : std::map(busy))
        if (stream->device == device) reach(stream->end());
    return outcome();
}

extern "C" {

cudaError_t cudaDeviceSynchronize() {
    CALL();
    return synchronize_device(current_device);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* made, unsigned flags) {
    CALL();
    *made = new_stream(current_device, !(flags & cudaStreamNonBlocking));
    return cudaSuccess;
}

cudaError_t cudaStreamCreate(cudaStream_t* made) { return cudaStreamCreateWithFlags(made, 0); }

cudaError_t cudaStreamCreateWithPriority(cudaStream_t* made, unsigned flags, int) {
    return cudaStreamCreateWithFlags(made, flags);
}

cudaError_t cudaStreamDestroy(cudaStream_t) { return cudaSuccess; }  // its work goes on

cudaError_t cudaStreamGetFlags(cudaStream_t stream, unsigned* flags) {
    CALL();
    *flags = stream_of(stream)->blocking ? 0 : cudaStreamNonBlocking;
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    CALL(stream_of(stream));
    return synchronize(stream_of(stream));
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
    CALL();
    static int queries = 0;
    return query(stream_of(stream)->end(), queries);
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* made, unsigned) {
    CALL();
    *made = new CUevent_st{current_device};
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    delete event;
    return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t handle) {
    CUstream_st* stream = stream_of(handle);
    CALL(stream);
    if (stream->capture)
        return refuse_during(stream->capture);  // graphs that fork are not simulated
    if (event->device != stream->device) return cudaErrorInvalidResourceHandle;
    push(stream, {});
    event->mark = stream->end();
    return cudaSuccess;
}

cudaError_t cudaEventQuery(cudaEvent_t event) {
    CALL();
    return query(event->mark, event->queries);
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    CALL(event->mark.stream);
    reach(event->mark);
    return outcome();
}

cudaError_t cudaStreamWaitEvent(cudaStream_t handle, cudaEvent_t event, unsigned) {
    CUstream_st* stream = stream_of(handle);
    CALL(stream);
    if (stream->capture) return refuse_during(stream->capture);
    push(stream, {{event->mark}});
    return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t handle, cudaStreamCaptureMode) {
    CALL();
    CUstream_st* stream = stream_of(handle);
    if (stream != handle || stream->capture) return cudaErrorStreamCaptureUnsupported;
    stream->capture = new CUgraph_st{{}, stream->device};
    return cudaSuccess;
}

cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
    CALL();
    *status =
        stream_of(stream)->capture ? cudaStreamCaptureStatusActive : cudaStreamCaptureStatusNone;
    return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
    CALL();
    *graph = std::exchange(stream_of(stream)->capture, nullptr);
    if (!*graph) return cudaErrorIllegalState;
    return (*graph)->spoilt ? cudaErrorStreamCaptureInvalidated : cudaSuccess;
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t* made, cudaGraph_t graph, unsigned long long) {
    CALL();
    *made = new CUgraphExec_st{std::make_shared<CUgraph_st>(*graph)};
    return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t ready, cudaStream_t handle) {
    CUstream_st* stream = stream_of(handle);
    CALL(stream);
    if (stream->device != ready->graph->device) return cudaErrorInvalidResourceHandle;
    return enqueue(stream, [graph = ready->graph] {
        for (Work& node : graph->nodes) node();
    });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
    delete graph;
    return cudaSuccess;
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t ready) {
    delete ready;
    return cudaSuccess;
}

}  // extern "C"
}  // namespace cuda
