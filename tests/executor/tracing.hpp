// Records every 8-byte access that a kernel makes, through the hooks that GCC's thread sanitiser
// calls. bench/cuda_counts.py works out bank conflicts and coalescing from the records.
#define HOOK extern "C" __attribute__((no_sanitize_thread))

struct Access { long epoch, thread, instruction, address; };
static Access* records;
static long capacity, recorded;

HOOK void start_trace(Access* room, long size) { records = room, capacity = size, recorded = 0; }
HOOK long trace_length() { return recorded; }

__attribute__((no_sanitize_thread)) static void note(void* address, void* instruction) {
    auto within = [&](void* start, size_t size) __attribute__((no_sanitize_thread)) {
        return (size_t)((char*)address - (char*)start) < size;
    };
    if (within(executor::stacks, sizeof executor::stacks)) return;
    if (within(executor::fibres, sizeof executor::fibres) || recorded == capacity) return;
    records[recorded++] = {executor::epoch, threadIdx.x, (long)instruction, (long)address};
}

HOOK void __tsan_read8(void* address) { note(address, __builtin_return_address(0)); }
HOOK void __tsan_write8(void* address) { note(address, __builtin_return_address(0)); }

#define IGNORE(name) HOOK void __tsan_##name(void*) {}
HOOK void __tsan_init() {}
HOOK void __tsan_read_range(void*, unsigned long) {}
HOOK void __tsan_write_range(void*, unsigned long) {}
IGNORE(func_entry) IGNORE(func_exit)
IGNORE(read1) IGNORE(read2) IGNORE(read4) IGNORE(read16)
IGNORE(write1) IGNORE(write2) IGNORE(write4) IGNORE(write16)
