// A decoded kernel, and the state of the warps that run it.
//
// A register is a row with a cell for each lane, so one instruction serves a whole warp. Constants
// are rows too. A cell has 8 bytes for a 64-bit type, and 4 for all others.
#pragma once
#include <array>
#include <bit>
#include <memory>
#include <type_traits>

#include "heap.hpp"
#include "syntax.hpp"

namespace ptx {

constexpr int LANES = 32;
using Mask = u32;  // a bit for each lane
constexpr Mask ALL = ~0u;
using Row = u32;  // its offset in a warp's registers, in bytes
constexpr Row NARROW = 4 * LANES, WIDE = 8 * LANES;

template <class T>
using Cell = std::conditional_t<sizeof(T) == 8, u64, u32>;

// The first rows, which a launch fills in.
inline const std::vector<std::string> SPECIAL_REGISTERS = {"%tid.x",
                                                           "%tid.y",
                                                           "%tid.z",
                                                           "%ntid.x",
                                                           "%ntid.y",
                                                           "%ntid.z",
                                                           "%ctaid.x",
                                                           "%ctaid.y",
                                                           "%ctaid.z",
                                                           "%nctaid.x",
                                                           "%nctaid.y",
                                                           "%nctaid.z",
                                                           "%laneid",
                                                           "%warpid",
                                                           "%lanemask_eq",
                                                           "%lanemask_lt",
                                                           "%lanemask_le",
                                                           "%lanemask_gt",
                                                           "%lanemask_ge",
                                                           "%dynamic_smem_size",
                                                           "dynamic shared memory"};

// A generic address has its state space in the high bits. A global one is the host's own pointer.
enum Space : u64 { GLOBAL = 0, SHARED = 1ull << 60, LOCAL = 2 * SHARED, PARAMETER = 3 * SHARED };

enum class Flow : u8 {
    NEXT,
    ACCESS,  // like NEXT, but other threads may see it or have a say in it
    BRANCH,
    EXIT,
    COLLECTIVE,  // waits for the lanes that its `members` name
    BARRIER,     // waits for the block
};

struct Tally {
    u64 warps = 0, threads = 0;          // that reached the instruction
    u64 sectors = 0, least_sectors = 0;  // of global memory, 32 bytes each
    u64 passes = 0, least_passes = 0;    // through the banks of shared memory
};

struct Warp;
struct Instruction;
using Handler = void (*)(Warp&, Instruction&, Mask);

// One statement of PTX becomes one or a few of these.
struct Instruction {
    Handler run = nullptr;
    Row at[6] = {};  // the result, then the sources
    Row guard = 0, members = 0;
    Flow flow = Flow::NEXT;
    bool guarded = false, unless = false;
    bool leads = false;  // it is the first for its statement
    int next = 0, target = 0, line = 0;
    Tally tally;

    Handler rounded = nullptr;  // what `run` calls in the rounding mode below
    int rounding = 0;

    Space space = GLOBAL;  // of a load, store or atomic: GLOBAL also for a generic address
    bool wide_address = false;
    int elements = 1;
    s64 offset = 0;
    Span recent;  // the buffer that it used last
};

struct Module {
    std::string text;
    Source source;
    int device;
    std::map<std::string, u64> addresses;  // of its global and constant variables

    Module(std::string text, int device);
};

struct Constant {
    Row row;
    bool wide;
    u64 bits;
};

struct Kernel {
    const Module& module;
    std::string name;
    std::vector<Instruction> code;
    std::vector<Constant> constants;
    std::vector<std::pair<u64, u64>> parameters;  // the offset and size of each
    u64 register_bytes = 0, parameter_bytes = 0, shared_bytes = 0, local_bytes = 0;
    u64 most_threads = 0, most_dynamic_bytes = 0;

    Kernel(const Module& module, const std::string& name);
};

struct Block {
    std::vector<char> shared, parameters;
    u64 local_bytes;
    int device;
    bool traced;         // whether sectors and bank conflicts are counted
    u32 threads, votes;  // how many came to the last barrier with a true predicate
};

struct Warp {
    Block* block;
    char *registers, *local;

    template <class T>
    Cell<T>* row(Row at) const {
        return reinterpret_cast<Cell<T>*>(registers + at);
    }
};

// From a table, because a loop over lanes then becomes vector code on any processor.
inline Mask bit(int lane) {
    static constexpr auto bits = [] {
        std::array<Mask, LANES> each;
        for (int lane = 0; lane < LANES; ++lane) each[lane] = 1u << lane;
        return each;
    }();
    return bits[lane];
}

#define FOR_LANES(lane, mask) \
    for (Mask rest = (mask), lane; rest && (lane = std::countr_zero(rest), true); rest &= rest - 1)

inline Mask where(const u32* predicate) {
    Mask found = 0;
    for (int lane = 0; lane < LANES; ++lane) found |= bit(lane) & -Mask(predicate[lane] != 0);
    return found;
}

template <class C>
inline void assign(C* __restrict row, const C* __restrict values, Mask lanes) {
    if (lanes == ALL) {
        for (int lane = 0; lane < LANES; ++lane) row[lane] = values[lane];
        return;
    }
    for (int lane = 0; lane < LANES; ++lane)
        row[lane] ^= (row[lane] ^ values[lane]) & -C((lanes & bit(lane)) != 0);
}

// Puts code in the order in which lanes that have parted should run, so that they meet again.
void order_for_convergence(std::vector<Instruction>& code);

enum class Order { FORWARDS, BACKWARDS, SHUFFLED };

struct Launch {
    u32 grid[3], block[3], dynamic_bytes;
    std::vector<char> parameters;
};

struct Schedule {
    Order order;  // of blocks, of warps, and of lanes that are apart
    bool apart;   // each lane runs alone from one meeting to the next
    bool traced;
    u64 watchdog;  // the most warp instructions in one block
};

struct Effort {
    u64 instructions = 0, longest_block = 0;
};

Effort launch(Kernel& kernel, const Launch& how, const Schedule& schedule);

}  // namespace ptx
