// Loading PTX and launching its kernels.
#include "machine.hpp"

namespace cuda {
namespace {

// Runs `work`, which reads PTX.
CUresult reading(const Work& work) {
    try {
        work();
        return CUDA_SUCCESS;
    } catch (std::exception& error) {
        record_fault(error.what());
        return CUDA_ERROR_INVALID_PTX;
    }
}

void execute(ptx::Kernel& kernel, const ptx::Launch& how) {
    ptx::Schedule schedule{ptx::Order(settings.order), bool(settings.apart), machine.counting,
                           u64(settings.watchdog)};
    ptx::Effort effort = ptx::launch(kernel, how, schedule);
    if (!machine.counting) return;
    std::string entry = "[\"" + kernel.name + "\"";
    for (u64 number :
         {u64(kernel.module.device), u64(how.grid[0]) * how.grid[1] * how.grid[2],
          u64(how.block[0]) * how.block[1] * how.block[2], kernel.shared_bytes + how.dynamic_bytes,
          effort.instructions, effort.longest_block})
        entry += "," + std::to_string(number);
    machine.launches.push_back(entry + "]");
}

}  // namespace

extern "C" {

CUresult cuModuleLoadData(CUmodule* made, const void* image) {
    CALL();
    return reading([&] {
        if (!strstr((const char*)image, ".version")) throw ptx::Fault("only PTX can be simulated");
        *made = CUmodule(new ptx::Module((const char*)image, current_device));
    });
}

CUresult cuModuleUnload(CUmodule) { return CUDA_SUCCESS; }  // queued work may still need it

CUresult cuModuleGetFunction(CUfunction* made, CUmodule handle, const char* name) {
    CALL();
    auto& module = *(ptx::Module*)handle;
    if (!module.source.functions.contains(name)) return CUDA_ERROR_NOT_FOUND;
    for (ptx::Kernel& kernel : machine.kernels) {
        *made = CUfunction(&kernel);
        if (&kernel.module == &module && kernel.name == name) return CUDA_SUCCESS;
    }
    return reading([&] { *made = CUfunction(&machine.kernels.emplace_back(module, name)); });
}

CUresult cuFuncSetAttribute(CUfunction function, CUfunction_attribute attribute, int value) {
    CALL();
    auto& kernel = *(ptx::Kernel*)function;
    if (attribute == CU_FUNC_ATTRIBUTE_PREFERRED_SHARED_MEMORY_CARVEOUT) return CUDA_SUCCESS;
    if (attribute != CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES ||
        value + s64(kernel.shared_bytes) > most_shared_bytes(kernel.module.device))
        return CUDA_ERROR_INVALID_VALUE;
    kernel.most_dynamic_bytes = value;
    return CUDA_SUCCESS;
}

CUresult cuFuncGetAttribute(int* value, CUfunction_attribute attribute, CUfunction function) {
    CALL();
    auto& kernel = *(ptx::Kernel*)function;
    switch (attribute) {
        case CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK: *value = kernel.most_threads; break;
        case CU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES: *value = kernel.shared_bytes; break;
        case CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES:
            *value = kernel.most_dynamic_bytes;
            break;
        default: *value = 0;  // registers and spills belong to machine code
    }
    return CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction function, unsigned across, unsigned down, unsigned deep,
                        unsigned x, unsigned y, unsigned z, unsigned dynamic_bytes, CUstream handle,
                        void** arguments, void**) {
    CUstream_st* stream = stream_of(handle);
    CALL(stream);
    auto& kernel = *(ptx::Kernel*)function;
    if (kernel.module.device != current_device || stream->device != current_device)
        return CUDA_ERROR_INVALID_HANDLE;
    u64 threads = u64(x) * y * z;
    bool grid_fits =
        across && across < 1u << 31 && down && down < 1 << 16 && deep && deep < 1 << 16;
    if (!grid_fits || !threads || threads > kernel.most_threads ||
        dynamic_bytes > kernel.most_dynamic_bytes)
        return CUDA_ERROR_INVALID_VALUE;
    ptx::Launch how{
        {across, down, deep}, {x, y, z}, dynamic_bytes, std::vector<char>(kernel.parameter_bytes)};
    for (auto [offset, bytes] : kernel.parameters)
        memcpy(&how.parameters[offset], *arguments++, bytes);
    return CUresult(enqueue(stream, [&kernel, how] { execute(kernel, how); }));
}

}  // extern "C"
}  // namespace cuda
