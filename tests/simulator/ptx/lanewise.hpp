// Makes an instruction from a function of one lane's values. Its signature gives the operands'
// types.
#pragma once
#include <cfenv>
#include <utility>

#include "decoder.hpp"

namespace ptx {

// With FTZ, as for the modifier .ftz, a subnormal float32 counts as zero.
template <class T, bool FTZ>
inline Cell<T> flushed(Cell<T> cell) {
    if constexpr (FTZ && std::is_same_v<T, float>)
        return cell & 0x7f800000 ? cell : cell & 1u << 31;
    return cell;
}

template <class T, bool FTZ = false>
inline T from_cell(Cell<T> cell) {
    if constexpr (std::is_floating_point_v<T>) return std::bit_cast<T>(flushed<T, FTZ>(cell));
    else return T(cell);
}

template <class T, bool FTZ = false>
inline Cell<T> to_cell(T value) {
    if constexpr (std::is_floating_point_v<T>)
        return flushed<T, FTZ>(std::bit_cast<Cell<T>>(value));
    else return Cell<T>(value);
}

template <class F, class Signature = decltype(&F::operator())>
struct Lanewise;

template <class F, class R, class... A>
struct Lanewise<F, R (F::*)(A...) const> {
    using Result = R;
    static constexpr size_t SIZES[] = {sizeof(A)...};

    template <bool FTZ, size_t... K>
    static void apply(Warp& warp, Instruction& it, Mask lanes, std::index_sequence<K...>) {
        const void* rows[] = {warp.row<A>(it.at[K + 1])...};
        auto of = [&](int lane) {
            return to_cell<R, FTZ>(F{}(from_cell<A, FTZ>(((const Cell<A>*)rows[K])[lane])...));
        };
        if (std::has_single_bit(lanes)) {
            warp.row<R>(it.at[0])[std::countr_zero(lanes)] = of(std::countr_zero(lanes));
            return;
        }
        Cell<R> values[LANES];  // for idle lanes too, which is quicker than to skip them
        for (int lane = 0; lane < LANES; ++lane) values[lane] = of(lane);
        assign(warp.row<R>(it.at[0]), values, lanes);
    }

    template <bool FTZ>
    static void run(Warp& warp, Instruction& it, Mask lanes) {
        apply<FTZ>(warp, it, lanes, std::index_sequence_for<A...>{});
    }

    static Handler handler(bool ftz) {
        constexpr bool has_float = (std::is_same_v<R, float> || ... || std::is_same_v<A, float>);
        return ftz ? run<has_float> : run<false>;
    }
};

template <class F>
Handler handler(F, bool ftz = false) {
    return Lanewise<F>::handler(ftz);
}

// A step on the way to a statement's result.
inline Row computed(Decoder& decoder, Handler run, std::vector<Row> sources) {
    sources.insert(sources.begin(), decoder.temporary());
    return decoder.emit(run, sources).at[0];
}

template <class F>
Row computed(Decoder& decoder, F function, std::vector<Row> sources) {
    return computed(decoder, handler(function), sources);
}

// Emits `run` in the rounding mode that the statement names.
inline void emit_rounded(Decoder& decoder, Handler run, const std::vector<Row>& rows) {
    Instruction& made = decoder.emit(run, rows);
    if (decoder.has("rz")) made.rounding = FE_TOWARDZERO;
    else if (decoder.has("rm")) made.rounding = FE_DOWNWARD;
    else if (decoder.has("rp")) made.rounding = FE_UPWARD;
    else return;
    made.rounded = run;
    made.run = [](Warp& warp, Instruction& it, Mask lanes) {
        fesetround(it.rounding);
        it.rounded(warp, it, lanes);
        fesetround(FE_TONEAREST);
    };
}

inline bool emit_statement(Decoder& decoder, Handler run, const size_t* sizes, size_t sources,
                           size_t result_bytes, bool is_signed) {
    if (decoder.operands() != sources + 1 || decoder.operand(0).names.size() != 1) return false;
    std::vector<Row> rows = {decoder.result(decoder.operand(0).names[0], result_bytes, is_signed)};
    for (size_t k = 0; k < sources; ++k) rows.push_back(decoder.source(k + 1, sizes[k]));
    emit_rounded(decoder, run, rows);
    return true;
}

// The whole statement, if its operands are the function's result and then its arguments.
template <class F>
bool lanewise(Decoder& decoder, F function) {
    using R = typename Lanewise<F>::Result;
    auto& sizes = Lanewise<F>::SIZES;
    Handler run = handler(function, decoder.has("ftz"));
    return emit_statement(decoder, run, sizes, std::size(sizes), sizeof(R), std::is_signed_v<R>);
}

// Each of these calls `use` with a value of the type that PTX names so, or else returns false.

bool with_float(std::string_view type, auto use) {
    return type == "f32" ? use(float()) : type == "f64" && use(double());
}

bool with_integer(std::string_view type, auto use) {
    if (type == "s16") return use(s16());
    if (type == "s32") return use(s32());
    if (type == "s64") return use(s64());
    if (type == "u16" || type == "b16") return use(u16());
    if (type == "u32" || type == "b32") return use(u32());
    return (type == "u64" || type == "b64") && use(u64());
}

bool with_number(std::string_view type, auto use) {
    return with_float(type, use) || with_integer(type, use);
}

// Only loads, stores and conversions know of single bytes.
bool with_stored(std::string_view type, auto use) {
    if (type == "s8") return use(s8());
    return type == "u8" || type == "b8" ? use(u8()) : with_number(type, use);
}

}  // namespace ptx
