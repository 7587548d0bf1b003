// Loads, stores and atomics. Every address is checked, and its cost can be counted.
#include "lanewise.hpp"

namespace ptx {
namespace {

constexpr u64 SECTOR = 32, BANKS = 32, WORD = 4;

// Generic addresses that are valid together, and where they are in the host's memory.
struct Region {
    Span span;
    u64 shift;        // from such an address to the host's
    u64 lane_stride;  // each lane has its own local memory
};

Region region_of(Warp& warp, Instruction& it, u64 address, u64 bytes) {
    Block& block = *warp.block;
    u64 space = address / SHARED * SHARED;
    auto window = [&](const char* start, u64 size, u64 stride, const char* name) {
        Span span{space, space + size};
        if (!span.holds(address, bytes)) throw Fault(std::string("an access outside ") + name);
        return Region{span, u64(start) - space, stride};
    };
    if (space == SHARED)
        return window(block.shared.data(), block.shared.size(), 0, "shared memory");
    if (space == LOCAL)
        return window(warp.local, block.local_bytes, block.local_bytes, "local memory");
    if (space == PARAMETER)
        return window(block.parameters.data(), block.parameters.size(), 0, "the parameters");
    if (it.recent.version != heap.version || !it.recent.holds(address, bytes)) {
        Span span = heap.buffer(address, bytes);
        int owner = heap.find(address)->device;
        if (owner != block.device && owner != PINNED) throw Fault("an access to another device");
        it.recent = span;
    }
    return {it.recent, 0, 0};
}

// The distinct units of that size which those lanes touch.
std::vector<u64> touched(const u64* addresses, Mask lanes, u64 bytes, u64 unit) {
    std::vector<u64> units;
    FOR_LANES(lane, lanes)
        for (u64 k = 0; k < bytes; k += unit) units.push_back((addresses[lane] + k) / unit);
    std::sort(units.begin(), units.end());
    units.erase(std::unique(units.begin(), units.end()), units.end());
    return units;
}

void count_traffic(Tally& tally, const u64* addresses, Mask lanes, u64 bytes) {
    u64 first = addresses[std::countr_zero(lanes)];
    if (first < SHARED) {
        tally.sectors += touched(addresses, lanes, bytes, SECTOR).size();
        tally.least_sectors +=
            (touched(addresses, lanes, bytes, bytes).size() * bytes - 1) / SECTOR + 1;
    } else if (first < LOCAL) {  // a pass serves 128 bytes' worth of lanes, a word from each bank
        int served = BANKS * WORD / std::max(bytes, WORD);
        for (int lane = 0; lane < LANES; lane += served) {
            u64 depths[BANKS] = {}, deepest = 0;
            for (u64 word :
                 touched(addresses, lanes & ALL >> (LANES - served) << lane, bytes, WORD))
                deepest = std::max(deepest, ++depths[word % BANKS]);
            tally.passes += deepest;
            tally.least_passes += deepest > 0;
        }
    }
}

// Sets `places` to the host's address for each of the lanes.
void locate(Warp& warp, Instruction& it, Mask lanes, u64 bytes, u64* __restrict places) {
    const u64* wide = warp.row<u64>(it.at[0]);
    const u32* narrow = warp.row<u32>(it.at[0]);
    u64 kept = it.space == GLOBAL ? ~0ull : ~0u, space = it.space, offset = it.offset;
    auto address = [&](u64 base) { return space + ((base + offset) & kept); };
    int first = std::countr_zero(lanes);
    if (std::has_single_bit(lanes))
        places[first] = address(it.wide_address ? wide[first] : narrow[first]);
    else if (it.wide_address)
        for (int k = 0; k < LANES; ++k) places[k] = address(wide[k]);
    else
        for (int k = 0; k < LANES; ++k) places[k] = address(narrow[k]);
    if (warp.block->traced) count_traffic(it.tally, places, lanes, bytes);

    Region region = region_of(warp, it, places[first], bytes);
    if (lanes == ALL && !region.lane_stride) {  // the usual case, in vector code
        u64 misaligned = 0, outside = 0, last = region.span.end - bytes;
        for (int k = 0; k < LANES; ++k) {
            misaligned |= places[k];
            outside |= (places[k] - region.span.start) | (last - places[k]);
        }
        if (!(misaligned & (bytes - 1)) && s64(outside) >= 0) {
            for (int k = 0; k < LANES; ++k) places[k] += region.shift;
            return;
        }
    }
    FOR_LANES(lane, lanes) {
        if (places[lane] & (bytes - 1)) throw Fault("a misaligned access");
        if (!region.span.holds(places[lane], bytes))
            region = region_of(warp, it, places[lane], bytes);
        places[lane] += region.shift + lane * region.lane_stride;
    }
}

// The address is at[0], and the elements follow.
template <class T, bool STORE>
void transfer(Warp& warp, Instruction& it, Mask lanes) {
    u64 places[LANES];
    locate(warp, it, lanes, sizeof(T) * it.elements, places);
    for (int k = 0; k < it.elements; ++k) {
        Cell<T>* row = warp.row<T>(it.at[k + 1]);
        auto one = [&](int lane) {
            if constexpr (STORE) ((T*)places[lane])[k] = from_cell<T>(row[lane]);
            else row[lane] = to_cell(((T*)places[lane])[k]);
        };
        if (lanes == ALL)
            for (int lane = 0; lane < LANES; ++lane) one(lane);
        else
            FOR_LANES(lane, lanes) one(lane);
    }
}

// The address is at[0], the old value goes to at[1], and F gives the new one.
template <class T, class F>
Handler atomic(F) {
    return [](Warp& warp, Instruction& it, Mask lanes) {
        u64 places[LANES];
        locate(warp, it, lanes, sizeof(T), places);
        FOR_LANES(lane, lanes) {
            auto given = [&](int k) { return from_cell<T>(warp.row<T>(it.at[k])[lane]); };
            T old = std::exchange(*(T*)places[lane], F{}(*(T*)places[lane], given(2), given(3)));
            warp.row<T>(it.at[1])[lane] = to_cell(old);
        }
    };
}

template <class T>
Handler atomic_operation(Decoder& d) {
    if (d.has("add")) return atomic<T>([](T old, T a, T) { return old + a; });
    if constexpr (std::is_integral_v<T>) {
        if (d.has("min")) return atomic<T>([](T old, T a, T) { return std::min(old, a); });
        if (d.has("max")) return atomic<T>([](T old, T a, T) { return std::max(old, a); });
    }
    if constexpr (std::is_unsigned_v<T>) {
        if (d.has("exch")) return atomic<T>([](T, T a, T) { return a; });
        if (d.has("cas")) return atomic<T>([](T old, T a, T b) { return old == a ? b : old; });
        if (d.has("and")) return atomic<T>([](T old, T a, T) { return old & a; });
        if (d.has("or")) return atomic<T>([](T old, T a, T) { return old | a; });
        if (d.has("xor")) return atomic<T>([](T old, T a, T) { return old ^ a; });
        if (d.has("inc")) return atomic<T>([](T old, T a, T) { return old >= a ? 0 : old + 1; });
        if (d.has("dec"))
            return atomic<T>([](T old, T a, T) { return !old || old > a ? a : old - 1; });
    }
    return nullptr;
}

bool emit_access(Decoder& d, Handler run, const Operand& address, std::vector<Row> rows) {
    if (!run || rows.size() > 4) return false;
    bool wide = d.is_wide(address.names[0]);
    rows.insert(rows.begin(), d.source(address.names[0], wide ? 8 : 4));
    Instruction& made = d.emit(run, rows);
    made.wide_address = wide;
    made.offset = address.offset;
    made.elements = d.has("v4") ? 4 : d.has("v2") ? 2 : 1;
    made.space = d.has("shared") ? SHARED : d.has("local") ? LOCAL : GLOBAL;
    bool is_private = made.space == LOCAL || d.has("param") || d.has("const");
    made.flow = is_private ? Flow::NEXT : Flow::ACCESS;
    d.has("global");
    return true;
}

template <class T>
bool access(Decoder& d) {
    std::vector<Row> rows;
    if (d.name == "st") {
        for (auto& word : d.operand(1).names) rows.push_back(d.source(word, sizeof(T)));
        return emit_access(d, transfer<T, true>, d.operand(0), rows);
    }
    if (d.name == "ld" || d.name == "ldu") {
        for (auto& word : d.operand(0).names)
            rows.push_back(d.result(word, sizeof(T), std::is_signed_v<T>));
        return emit_access(d, transfer<T, false>, d.operand(1), rows);
    }
    size_t address = d.name == "atom";  // red is the same with no result
    rows = {d.result(address ? d.operand(0).names[0] : "_", sizeof(T)),
            d.source(address + 1, sizeof(T)), d.source(d.operands() - 1, sizeof(T))};
    return emit_access(d, atomic_operation<T>(d), d.operand(address), rows);
}

}  // namespace

bool decode_access(Decoder& d) {
    if (d.name == "membar" || d.name == "fence") {
        d.emit([](Warp&, Instruction&, Mask) {}, {});
        return true;
    }
    for (auto name : {"ld", "ldu", "st", "atom", "red"})
        if (d.name == name) return with_stored(d.type(), [&]<class T>(T) { return access<T>(d); });
    return false;
}

}  // namespace ptx
