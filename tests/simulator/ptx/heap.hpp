// The memory that kernels may use. Fresh bytes are 0xff, which is NaN as a float and -1 as an int.
#pragma once
#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "syntax.hpp"

namespace ptx {

constexpr int PINNED = -1;  // in place of a device: host memory that every device can reach

struct Span {
    u64 start = 0, end = 0;
    u64 version = 0;  // of the heap, when this was true

    bool holds(u64 address, u64 bytes) const { return address >= start && address + bytes <= end; }
};

inline void poison(void* start, u64 bytes) {
    memset(start, 0xff, std::min<u64>(bytes, 1 << 26));  // so that a vast array need not exist
}

class Heap {
public:
    struct Allocation {
        u64 start, end;
        int device;
    };
    u64 version = 1;
    std::map<int, u64> used;  // bytes, by device

    void* allocate(u64 bytes, int device) {
        int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
        void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
        if (start == MAP_FAILED) return nullptr;
        poison(start, bytes);
        adopt(u64(start), bytes, device);
        return start;
    }

    void release(const Allocation found) {
        forget(found);
        munmap((void*)found.start, found.end - found.start);
    }

    void adopt(u64 start, u64 bytes, int device) {
        allocations[start] = {start, start + bytes, device};
        used[device] += bytes;
    }

    void forget(const Allocation found) {
        unfence(found.start, found.end);
        used[found.device] -= found.end - found.start;
        allocations.erase(found.start);
    }

    const Allocation* find(u64 address) const {
        auto after = allocations.upper_bound(address);
        if (after == allocations.begin() || address >= (--after)->second.end) return nullptr;
        return &after->second;
    }

    // A pool cuts many buffers from one allocation. A fence after each keeps them apart.
    void fence(u64 start, u64 end) { fences[start] = end, ++version; }

    void unfence(u64 start, u64 end) {
        auto first = fences.lower_bound(start);
        if (first != fences.begin() && std::prev(first)->second > start) --first;
        fences.erase(first, fences.lower_bound(end));
        ++version;
    }

    // The buffer that holds those bytes.
    Span buffer(u64 address, u64 bytes) const {
        const Allocation* found = find(address);
        Span span = found ? Span{found->start, found->end, version} : Span{};
        auto after = fences.upper_bound(address);
        if (after != fences.end()) span.end = std::min(span.end, after->first);
        if (after != fences.begin()) span.start = std::max(span.start, (--after)->second);
        if (!span.holds(address, bytes)) throw Fault("an access outside every buffer");
        return span;
    }

private:
    std::map<u64, Allocation> allocations;
    std::map<u64, u64> fences;
};

inline Heap& heap = *new Heap;  // never destroyed: Python frees arrays as late as it likes

}  // namespace ptx
