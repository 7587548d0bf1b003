// What control.py and counts.py call, which is no part of CUDA.
#include "machine.hpp"

cuda::Settings settings;

namespace cuda {
namespace {

std::string json_list(const std::vector<std::string>& items) {
    std::string text;
    for (auto& item : items) text += (text.empty() ? "" : ",") + item;
    return "[" + text + "]";
}

// Each line that ran, with its tally. A line of a function comes once for each place that calls it.
std::string executed_lines(const ptx::Kernel& kernel) {
    std::vector<std::string> lines;
    for (const ptx::Instruction& it : kernel.code) {
        auto [warps, threads, sectors, least_sectors, passes, least_passes] = it.tally;
        if (!warps || !(it.leads || sectors || passes)) continue;
        std::vector<std::string> numbers;
        for (u64 number : {u64(it.line), warps * it.leads, threads * it.leads, sectors,
                           least_sectors, passes, least_passes})
            numbers.push_back(std::to_string(number));
        lines.push_back(json_list(numbers));
    }
    return json_list(lines);
}

const char* kept(std::string text) {
    static std::string last;
    return (last = std::move(text)).c_str();
}

}  // namespace

Call::Call(const char* name, const CUstream_st* stream) : lock_guard(machine.lock) {
    if (!machine.counting || (stream && stream->capture)) return;
    machine.calls.push_back(json_list(
        {'"' + std::string(name) + '"', stream ? std::to_string(stream->number) : "null"}));
}

void record_fault(const std::string& message) {
    machine.faults.push_back(machine.explanation = message);
}

extern "C" {

int simulator_lacks() { return cudaErrorNotSupported; }

void simulator_finish_all() {
    std::lock_guard lock(machine.lock);
    for (int device = 0; device < MOST_DEVICES; ++device) synchronize_device(device);
}

// One to a line.
const char* simulator_take_faults() {
    std::lock_guard lock(machine.lock);
    std::string text;
    for (auto& fault : std::exchange(machine.faults, {})) text += fault + "\n";
    return kept(text);
}

// A pool has handed out `room` bytes for an array of fewer. If work is pending on the stream, that
// may rightly still be using them as part of an earlier array.
void simulator_fence(char* start, u64 bytes, u64 room, cudaStream_t stream) {
    std::lock_guard lock(machine.lock);
    heap.unfence(u64(start), u64(start) + room);
    if (!stream_of(stream)->queue.empty()) return;
    ptx::poison(start, bytes);
    heap.fence(u64(start) + bytes, u64(start) + room);
}

u64 simulator_used_bytes(int device) {
    std::lock_guard lock(machine.lock);
    return heap.used[device];
}

void simulator_start_counting() {
    std::lock_guard lock(machine.lock);
    for (ptx::Kernel& kernel : machine.kernels)
        for (ptx::Instruction& it : kernel.code) it.tally = {};
    machine.calls.clear(), machine.launches.clear();
    machine.uploaded = machine.downloaded = 0;
    machine.counting = true;
}

// As JSON. A kernel's PTX is given by its address.
const char* simulator_stop_counting() {
    std::lock_guard lock(machine.lock);
    machine.counting = false;
    std::vector<std::string> kernels;
    for (ptx::Kernel& kernel : machine.kernels)
        if (kernel.code[0].tally.warps)
            kernels.push_back(
                json_list({'"' + kernel.name + '"', std::to_string(u64(kernel.module.text.c_str())),
                           executed_lines(kernel)}));
    return kept(
        json_list({json_list(machine.calls), json_list(machine.launches), json_list(kernels),
                   std::to_string(machine.uploaded), std::to_string(machine.downloaded)}));
}

}  // extern "C"
}  // namespace cuda
