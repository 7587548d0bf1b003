// What the devices say of themselves, and of errors.
#include "machine.hpp"

namespace cuda {
namespace {

const char* error_name(int error) {
    switch (error) {
#define NAMED(code) \
    case code: return #code
        NAMED(cudaSuccess);
        NAMED(cudaErrorInvalidValue);
        NAMED(cudaErrorMemoryAllocation);
        NAMED(cudaErrorNoDevice);
        NAMED(cudaErrorInvalidDevice);
        NAMED(cudaErrorInvalidPtx);
        NAMED(cudaErrorInvalidResourceHandle);
        NAMED(cudaErrorSymbolNotFound);
        NAMED(cudaErrorLaunchFailure);
        NAMED(cudaErrorNotSupported);
        NAMED(cudaErrorStreamCaptureUnsupported);
        NAMED(cudaErrorStreamCaptureInvalidated);
#undef NAMED
        default: return "cudaErrorUnknown";
    }
}

const char* error_text(int error) {
    if (error == cudaErrorLaunchFailure || error == cudaErrorInvalidPtx)
        return machine.explanation.c_str();
    if (error == cudaErrorMemoryAllocation) return "out of memory";
    if (error == cudaErrorNoDevice) return "no CUDA-capable device is detected";
    return error == cudaErrorNotSupported ? "the simulator does not have this call"
                                          : "the call was refused";
}

bool exists(int device) {
    return device >= 0 && device < MOST_DEVICES && settings.architectures[device];
}

// Such a card has no display, quick doubles and an H100's memory. The others have an RTX 4090's.
bool is_for_computing(int device) {
    int architecture = settings.architectures[device];
    return architecture == 80 || architecture == 90 || architecture == 100;
}

}  // namespace

int most_shared_bytes(int device) {
    int architecture = settings.architectures[device];
    bool is_large = architecture == 90 || architecture == 100;
    return 1024 * (architecture == 75 ? 64 : architecture == 80 ? 163 : is_large ? 227 : 99);
}

extern "C" {

const char* cudaGetErrorName(cudaError_t error) { return error_name(error); }
const char* cudaGetErrorString(cudaError_t error) { return error_text(error); }
cudaError_t cudaGetLastError() { return cudaSuccess; }

// The driver's codes have the same numbers as the runtime's.
CUresult cuGetErrorName(CUresult error, const char** name) {
    *name = error_name(error);
    return CUDA_SUCCESS;
}

CUresult cuGetErrorString(CUresult error, const char** text) {
    *text = error_text(error);
    return CUDA_SUCCESS;
}

cudaError_t cudaDriverGetVersion(int* version) {
    *version = CUDA_VERSION;
    return cudaSuccess;
}

cudaError_t cudaRuntimeGetVersion(int* version) { return cudaDriverGetVersion(version); }

cudaError_t cudaGetDeviceCount(int* count) {
    *count = settings.devices;
    return *count ? cudaSuccess : cudaErrorNoDevice;
}

// These go on working while the devices are hidden, so that CuPy can free what it holds.
cudaError_t cudaGetDevice(int* device) {
    *device = current_device;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
    if (!exists(device)) return cudaErrorInvalidDevice;
    current_device = device;
    return cudaSuccess;
}

CUresult cuCtxGetCurrent(CUcontext* context) {
    *context = CUcontext(&settings.architectures[current_device]);
    return CUDA_SUCCESS;
}

CUresult cuCtxGetDevice(CUdevice* device) { return CUresult(cudaGetDevice(device)); }

cudaError_t cudaDeviceCanAccessPeer(int* can, int, int) {
    *can = 0;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* found, int device) {
    CALL();
    if (!exists(device)) return cudaErrorInvalidDevice;
    *found = {"simulated GPU"};
    found->major = settings.architectures[device] / 10;
    found->minor = settings.architectures[device] % 10;
    found->totalGlobalMem = settings.memory;
    found->multiProcessorCount = settings.multiprocessors;
    found->warpSize = ptx::LANES;
    found->maxThreadsPerBlock = 1024;
    found->regsPerBlock = found->regsPerMultiprocessor = 65536;
    found->sharedMemPerBlock = 48 * 1024;
    found->sharedMemPerBlockOptin = found->sharedMemPerMultiprocessor = most_shared_bytes(device);
    return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
    cudaDeviceProp all;
    if (cudaError_t error = cudaGetDeviceProperties(&all, device)) return error;
    bool computes = is_for_computing(device);
    switch (attribute) {
        case cudaDevAttrComputeCapabilityMajor: *value = all.major; break;
        case cudaDevAttrComputeCapabilityMinor: *value = all.minor; break;
        case cudaDevAttrMultiProcessorCount: *value = all.multiProcessorCount; break;
        case cudaDevAttrWarpSize: *value = all.warpSize; break;
        case cudaDevAttrMaxThreadsPerBlock: *value = all.maxThreadsPerBlock; break;
        case cudaDevAttrMaxSharedMemoryPerBlock: *value = all.sharedMemPerBlock; break;
        case cudaDevAttrMaxSharedMemoryPerBlockOptin: *value = all.sharedMemPerBlockOptin; break;
        case cudaDevAttrKernelExecTimeout: *value = !computes; break;
        case cudaDevAttrSingleToDoublePrecisionPerfRatio: *value = computes ? 2 : 64; break;
        case cudaDevAttrMemoryClockRate: *value = computes ? 2'619'000 : 10'501'000; break;
        case cudaDevAttrGlobalMemoryBusWidth: *value = computes ? 5120 : 384; break;
        default: *value = 0;
    }
    return cudaSuccess;
}

}  // extern "C"
}  // namespace cuda
