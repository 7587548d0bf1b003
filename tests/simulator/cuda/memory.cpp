// Allocation and copies.
#include "machine.hpp"

namespace cuda {
namespace {

constexpr int PAGEABLE = -2;  // in place of a device

int owner(const void* pointer) {
    auto* found = heap.find(u64(pointer));
    return found ? found->device : PAGEABLE;
}

cudaError_t allocate(void** made, u64 bytes, int device, u64 most) {
    *made = nullptr;
    if (bytes && bytes <= most && heap.used[device] <= most - bytes)
        *made = heap.allocate(bytes, device);
    return *made || !bytes ? cudaSuccess : cudaErrorMemoryAllocation;
}

cudaError_t release(void* pointer, int device) {
    if (!pointer) return cudaSuccess;
    auto* found = heap.find(u64(pointer));
    if (!found || found->start != u64(pointer)) return cudaErrorInvalidValue;
    synchronize_device(device);
    heap.release(*found);
    return cudaSuccess;
}

// Copies `rows` runs of `width` bytes, whose starts are a pitch apart.
cudaError_t copy(char* to, u64 to_pitch, const char* from, u64 from_pitch, u64 width, u64 rows,
                 cudaMemcpyKind kind, CUstream_st* stream) {
    if (!width || !rows) return cudaSuccess;
    int target = owner(to), source = owner(from);
    int direction = (target >= 0) * cudaMemcpyHostToDevice + (source >= 0) * cudaMemcpyDeviceToHost;
    if (kind != cudaMemcpyDefault && kind != direction) return cudaErrorInvalidValue;
    if (stream->capture && (target == PAGEABLE || source == PAGEABLE))
        return cudaErrorStreamCaptureUnsupported;

    // A pageable source has been read when the call returns, and a pageable target written.
    u64 read = from_pitch * (rows - 1) + width, written = to_pitch * (rows - 1) + width;
    auto staged = std::make_shared<std::string>(from, source == PAGEABLE ? read : 0);
    enqueue(stream, [=] {
        if (target != PAGEABLE) heap.buffer(u64(to), written);
        if (source != PAGEABLE) heap.buffer(u64(from), read);
        const char* start = source == PAGEABLE ? staged->data() : from;
        for (u64 k = 0; k < rows; ++k) memmove(to + k * to_pitch, start + k * from_pitch, width);
        if (direction == cudaMemcpyHostToDevice) machine.uploaded += width * rows;
        if (direction == cudaMemcpyDeviceToHost) machine.downloaded += width * rows;
    });
    return target == PAGEABLE ? synchronize(stream) : cudaSuccess;
}

cudaError_t fill(void* start, int byte, u64 bytes, CUstream_st* stream) {
    return enqueue(stream, [=] {
        if (bytes) heap.buffer(u64(start), bytes);
        memset(start, byte, bytes);
    });
}

}  // namespace

extern "C" {

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
    CALL();
    *total = settings.memory;
    *free = *total - std::min<u64>(*total, heap.used[current_device]);
    return cudaSuccess;
}

cudaError_t cudaMalloc(void** made, size_t bytes) {
    CALL();
    return allocate(made, bytes, current_device, settings.memory);
}

cudaError_t cudaHostAlloc(void** made, size_t bytes, unsigned) {
    CALL();
    return allocate(made, bytes, ptx::PINNED, settings.pinned);
}

cudaError_t cudaFree(void* pointer) {
    CALL();
    return release(pointer, owner(pointer));
}

cudaError_t cudaFreeHost(void* pointer) {
    CALL();
    return release(pointer, current_device);
}

cudaError_t cudaHostRegister(void* start, size_t bytes, unsigned) {
    CALL();
    if (owner(start) != PAGEABLE) return cudaErrorHostMemoryAlreadyRegistered;
    if (heap.used[ptx::PINNED] + bytes > u64(settings.pinned)) return cudaErrorMemoryAllocation;
    heap.adopt(u64(start), bytes, ptx::PINNED);
    return cudaSuccess;
}

cudaError_t cudaHostUnregister(void* start) {
    CALL();
    if (owner(start) != ptx::PINNED) return cudaErrorHostMemoryNotRegistered;
    heap.forget(*heap.find(u64(start)));
    return cudaSuccess;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* found, const void* pointer) {
    CALL();
    int device = owner(pointer);
    void* same = const_cast<void*>(pointer);
    if (device == PAGEABLE)
        *found = {cudaMemoryTypeUnregistered, cudaInvalidDeviceId, nullptr, same};
    else if (device == ptx::PINNED) *found = {cudaMemoryTypeHost, 0, same, same};
    else *found = {cudaMemoryTypeDevice, device, same, nullptr};
    return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
    CALL(stream_of(stream));
    return copy((char*)to, 0, (const char*)from, 0, bytes, 1, kind, stream_of(stream));
}

cudaError_t cudaMemcpy2DAsync(void* to, size_t to_pitch, const void* from, size_t from_pitch,
                              size_t width, size_t rows, cudaMemcpyKind kind, cudaStream_t stream) {
    CALL(stream_of(stream));
    return copy((char*)to, to_pitch, (const char*)from, from_pitch, width, rows, kind,
                stream_of(stream));
}

// Despite its name, it need not wait for a copy to a device from pageable or device memory.
cudaError_t cudaMemcpy(void* to, const void* from, size_t bytes, cudaMemcpyKind kind) {
    CUstream_st* stream = stream_of(nullptr);
    CALL(stream);
    cudaError_t error = copy((char*)to, 0, (const char*)from, 0, bytes, 1, kind, stream);
    bool waits = owner(to) == ptx::PINNED || owner(from) == ptx::PINNED;
    return error || !waits ? error : synchronize(stream);
}

cudaError_t cudaMemcpyPeerAsync(void* to, int, const void* from, int, size_t bytes,
                                cudaStream_t stream) {
    return cudaMemcpyAsync(to, from, bytes, cudaMemcpyDeviceToDevice, stream);
}

// It takes its turn after all the work on both devices.
cudaError_t cudaMemcpyPeer(void* to, int target, const void* from, int source, size_t bytes) {
    CALL();
    for (int device : {target, source, current_device}) synchronize_device(device);
    cudaError_t error = cudaMemcpy(to, from, bytes, cudaMemcpyDeviceToDevice);
    return error ? error : synchronize(stream_of(nullptr));
}

cudaError_t cudaMemsetAsync(void* start, int byte, size_t bytes, cudaStream_t stream) {
    CALL(stream_of(stream));
    return fill(start, byte, bytes, stream_of(stream));
}

cudaError_t cudaMemset(void* start, int byte, size_t bytes) {
    CALL(stream_of(nullptr));
    return fill(start, byte, bytes, stream_of(nullptr));
}

}  // extern "C"
}  // namespace cuda
