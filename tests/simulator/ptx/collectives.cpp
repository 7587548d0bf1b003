// What lanes do together: shuffles, votes, reductions and barriers. The scheduler gathers them
// first.
#include "lanewise.hpp"

namespace ptx {
namespace {

enum Shuffle { UP, DOWN, BUTTERFLY, INDEX };

// at: the result, the value, the distance or lane, the segment and its end, and "was in range".
template <Shuffle KIND>
void shuffle(Warp& warp, Instruction& it, Mask lanes) {
    const u32 *values = warp.row<u32>(it.at[1]), *members = warp.row<u32>(it.members);
    const u32 *steps = warp.row<u32>(it.at[2]), *limits = warp.row<u32>(it.at[3]);
    u32 got[LANES], in_range[LANES], absent = 0;
    for (int lane = 0; lane < LANES; ++lane) {
        int step = steps[lane] & 31, segment = limits[lane] >> 8 & 31;
        int start = lane & segment, end = start | (limits[lane] & 31 & ~segment);
        int from = KIND == UP          ? lane - step
                   : KIND == DOWN      ? lane + step
                   : KIND == BUTTERFLY ? lane ^ step
                                       : start | (step & ~segment);
        in_range[lane] = KIND == UP ? from >= end : from <= end;
        from = in_range[lane] ? from : lane;
        absent = ~(members[lane] & lanes) >> from & 1;
        got[lane] = values[from] | -absent;  // undefined on hardware, so NaN here
    }
    assign(warp.row<u32>(it.at[0]), got, lanes);
    assign(warp.row<u32>(it.at[4]), in_range, lanes);
}

// F gives a lane's result from the row of values, its members and the lane.
template <class T, class F>
Handler among_members(F) {
    return [](Warp& warp, Instruction& it, Mask lanes) {
        u32 got[LANES] = {};
        FOR_LANES(lane, lanes)
            got[lane] = F{}(warp.row<T>(it.at[1]), warp.row<u32>(it.members)[lane], lane);
        assign(warp.row<u32>(it.at[0]), got, lanes);
    };
}

// The same, where all the members get one result, which is therefore worked out once.
template <class F>
Handler for_all_members(F) {
    return [](Warp& warp, Instruction& it, Mask lanes) {
        while (lanes) {
            Mask members = warp.row<u32>(it.members)[std::countr_zero(lanes)] & lanes;
            u32 got[LANES];
            std::fill_n(got, LANES, F{}(warp.row<u32>(it.at[1]), members));
            assign(warp.row<u32>(it.at[0]), got, members);
            lanes &= ~members;
        }
    };
}

template <class T, class F>
Handler reduction(F) {
    return for_all_members([](const u32* values, Mask members) {
        T total = values[std::countr_zero(members)];
        FOR_LANES(lane, members & (members - 1)) total = F{}(total, T(values[lane]));
        return total;
    });
}

template <class T>
Handler reduction(Decoder& d) {
    if (d.has("add")) return reduction<T>([](T a, T b) { return a + b; });
    if (d.has("min")) return reduction<T>([](T a, T b) { return std::min(a, b); });
    if (d.has("max")) return reduction<T>([](T a, T b) { return std::max(a, b); });
    if (d.has("and")) return reduction<T>([](T a, T b) { return a & b; });
    if (d.has("or")) return reduction<T>([](T a, T b) { return a | b; });
    return d.has("xor") ? reduction<T>([](T a, T b) { return a ^ b; }) : nullptr;
}

Handler vote(Decoder& d) {
    if (d.has("ballot")) return for_all_members([](const u32* p, Mask m) { return where(p) & m; });
    if (d.has("any")) return for_all_members([](const u32* p, Mask m) { return !!(where(p) & m); });
    if (d.has("all")) return for_all_members([](const u32* p, Mask m) { return !(~where(p) & m); });
    return for_all_members(
        [](const u32* p, Mask m) { return !(where(p) & m) || !(~where(p) & m); });
}

template <class T>
Mask equal_to(const T* values, Mask members, int lane) {
    Mask found = 0;
    FOR_LANES(other, members) found |= Mask(values[other] == values[lane]) << other;
    return found;
}

template <class T>
Handler match(bool all) {
    if (!all) return among_members<T>([](const T* a, Mask m, int k) { return equal_to(a, m, k); });
    return among_members<T>(
        [](const T* a, Mask m, int k) { return equal_to(a, m, k) == m ? m : 0; });
}

// The last operand names the members.
bool emit_collective(Decoder& d, Handler run, const std::vector<Row>& rows) {
    if (!run || !d.has("sync")) return false;
    Row members = d.source(d.operands() - 1, 4);
    Instruction& made = d.emit(run, rows);
    made.flow = Flow::COLLECTIVE, made.members = members;
    return true;
}

// F gives each thread's result from the number of true predicates and the number of threads.
template <class F>
Handler tallied(F) {
    return [](Warp& warp, Instruction& it, Mask) {
        std::fill_n(warp.row<u32>(it.at[0]), LANES, F{}(warp.block->votes, warp.block->threads));
    };
}

bool barrier(Decoder& d) {
    Handler nothing = [](Warp&, Instruction&, Mask) {};
    if (d.has("warp")) return emit_collective(d, nothing, {});
    if (d.has("sync") && d.operands() == 1) {
        d.emit(nothing, {0, d.constant(0, 4)}).flow = Flow::BARRIER;
        return true;
    }
    if (!d.has("red") || d.operands() != 3) return false;
    Handler run = d.has("and")    ? tallied([](u32 votes, u32 threads) { return votes == threads; })
                  : d.has("or")   ? tallied([](u32 votes, u32) { return votes > 0; })
                  : d.has("popc") ? tallied([](u32 votes, u32) { return votes; })
                                  : nullptr;
    d.type();
    d.emit(run, {d.result(d.operand(0).names[0], 4), d.source(2, 4)}).flow = Flow::BARRIER;
    return run;
}

}  // namespace

bool decode_collective(Decoder& d) {
    if (d.name == "bar" || d.name == "barrier") return barrier(d);
    auto result = [&](size_t k) {
        return d.result(k < d.operand(0).names.size() ? d.operand(0).names[k] : "_", 4);
    };
    std::string_view type = d.type();
    if (d.name == "activemask") {
        Handler run = [](Warp& warp, Instruction& it, Mask lanes) {
            FOR_LANES(lane, lanes) warp.row<u32>(it.at[0])[lane] = lanes;
        };
        d.emit(run, {result(0)});
        return true;
    }
    if (d.name == "shfl") {
        Handler run = d.has("up")     ? shuffle<UP>
                      : d.has("down") ? shuffle<DOWN>
                      : d.has("bfly") ? shuffle<BUTTERFLY>
                      : d.has("idx")  ? shuffle<INDEX>
                                      : nullptr;
        return emit_collective(
            d, run, {result(0), d.source(1, 4), d.source(2, 4), d.source(3, 4), result(1)});
    }
    if (d.name == "vote") return emit_collective(d, vote(d), {result(0), d.source(1, 4)});
    if (d.name == "redux" && type != "f32") {
        Handler run = type == "s32" ? reduction<s32>(d) : reduction<u32>(d);
        return emit_collective(d, run, {result(0), d.source(1, 4)});
    }
    if (d.name != "match") return false;
    bool all = !d.has("any") && d.has("all"), wide = type == "b64";
    Row found = result(0);
    if (!emit_collective(d, wide ? match<u64>(all) : match<u32>(all),
                         {found, d.source(1, wide ? 8 : 4)}))
        return false;
    d.emit(handler([](u32 members) { return members != 0; }), {result(1), found});
    return true;
}

}  // namespace ptx
