// Arithmetic on integers, their bits, and predicates. The library is built with -fwrapv.
#include "lanewise.hpp"

namespace ptx {
namespace {

template <class T>
constexpr u32 BITS = 8 * sizeof(T);

// Types of twice the size.
s32 doubled(s16);
u32 doubled(u16);
s64 doubled(s32);
u64 doubled(u32);
__int128 doubled(s64);
unsigned __int128 doubled(u64);

u64 low_bits(u32 count) { return count >= 64 ? ~0ull : (1ull << count) - 1; }

template <class T>
bool multiply(Decoder& d) {
    using W = decltype(doubled(T()));
    bool adds = d.name == "mad";
    if (d.has("lo"))
        return adds ? lanewise(d, [](T a, T b, T c) { return T(a * b + c); })
                    : lanewise(d, [](T a, T b) { return T(a * b); });
    if (d.has("hi"))
        return adds ? lanewise(d, [](T a, T b, T c) { return T((W(a) * b >> BITS<T>)+c); })
                    : lanewise(d, [](T a, T b) { return T(W(a) * b >> BITS<T>); });
    if constexpr (sizeof(T) < 8)
        if (d.has("wide"))
            return adds ? lanewise(d, [](T a, T b, W c) { return W(W(a) * b + c); })
                        : lanewise(d, [](T a, T b) { return W(W(a) * b); });
    return false;
}

template <class T>
bool integer_arithmetic(Decoder& d) {
    using U = std::make_unsigned_t<T>;  // where the sign makes no difference
    constexpr bool SIGNED = std::is_signed_v<T>;
    std::string_view name = d.name;
    if (name == "add") return lanewise(d, [](U a, U b) { return U(a + b); });
    if (name == "sub") return lanewise(d, [](U a, U b) { return U(a - b); });
    if (name == "mul" || name == "mad") return multiply<T>(d);
    if (name == "min") return lanewise(d, [](T a, T b) { return a < b ? a : b; });
    if (name == "max") return lanewise(d, [](T a, T b) { return a > b ? a : b; });
    if (name == "div")  // hardware does not trap on zero or on overflow
        return lanewise(d, [](T a, T b) { return T(!b ? -1 : SIGNED && b == T(-1) ? -a : a / b); });
    if (name == "rem")
        return lanewise(d, [](T a, T b) { return T(!b ? -1 : SIGNED && b == T(-1) ? 0 : a % b); });
    if (name == "shr")
        return lanewise(d, [](T a, u32 by) { return T(by < BITS<T> ? a >> by : -T(a < 0)); });
    if constexpr (SIGNED) {
        if (name == "neg") return lanewise(d, [](T a) { return T(-a); });
        if (name == "abs") return lanewise(d, [](T a) { return T(a < 0 ? -a : a); });
    }
    return false;
}

template <class T>
T extract_field(T a, u32 start, u32 length) {
    start &= 255, length &= 255;
    u32 present = start < BITS<T> ? std::min(length, BITS<T> - start) : 0;
    u64 field = present ? u64(a) >> start & low_bits(present) : 0;
    bool negative =
        std::is_signed_v<T> && length && a >> std::min(start + length - 1, BITS<T> - 1) & 1;
    return T(negative ? field | ~low_bits(present) : field);
}

template <class T>
T insert_field(T field, T into, u32 start, u32 length) {
    start &= 255;
    u64 mask = start < BITS<T> ? low_bits(length & 255) << start : 0;
    return T((into & ~mask) | (u64(field) << start % 64 & mask));
}

template <class T>
T reverse_bits(T a) {
    T reversed = 0;
    for (u32 k = 0; k < BITS<T>; ++k) reversed = reversed << 1 | (a >> k & 1);
    return reversed;
}

// The place of the highest bit that differs from the sign, or -1.
template <class T>
u32 highest_bit(T a) {
    return std::bit_width(std::make_unsigned_t<T>(a < 0 ? ~a : a)) - 1;
}

template <class T>
bool bitwise(Decoder& d) {
    std::string_view name = d.name;
    if (name == "bfe") return lanewise(d, [](T a, u32 b, u32 c) { return extract_field(a, b, c); });
    if (name == "bfind" && d.has("shiftamt"))
        return lanewise(d,
                        [](T a) { return ~highest_bit(a) ? BITS<T> - 1 - highest_bit(a) : ~0u; });
    if (name == "bfind") return lanewise(d, [](T a) { return highest_bit(a); });
    if constexpr (std::is_unsigned_v<T>) {
        if (name == "and") return lanewise(d, [](T a, T b) { return T(a & b); });
        if (name == "or") return lanewise(d, [](T a, T b) { return T(a | b); });
        if (name == "xor") return lanewise(d, [](T a, T b) { return T(a ^ b); });
        if (name == "not") return lanewise(d, [](T a) { return T(~a); });
        if (name == "cnot") return lanewise(d, [](T a) { return T(!a); });
        if (name == "shl")
            return lanewise(d, [](T a, u32 by) { return T(by < BITS<T> ? a << by : 0); });
        if (name == "popc") return lanewise(d, [](T a) { return u32(std::popcount(a)); });
        if (name == "clz") return lanewise(d, [](T a) { return u32(std::countl_zero(a)); });
        if (name == "brev") return lanewise(d, [](T a) { return reverse_bits(a); });
        if (name == "bfi")
            return lanewise(d, [](T a, T b, u32 c, u32 e) { return insert_field(a, b, c, e); });
    }
    return false;
}

u32 by_truth_table(u32 a, u32 b, u32 c, u32 table) {
    u32 found = 0;
    for (int k = 0; k < 8; ++k)
        found |= -(table >> k & 1) & (k & 4 ? a : ~a) & (k & 2 ? b : ~b) & (k & 1 ? c : ~c);
    return found;
}

u32 permute_bytes(u32 low, u32 high, u32 selectors) {
    u32 found = 0;
    for (int k = 0; k < 4; ++k, selectors >>= 4) {
        s8 byte = (u64(high) << 32 | low) >> 8 * (selectors & 7);
        found |= u32(u8(selectors & 8 ? byte >> 7 : byte)) << 8 * k;
    }
    return found;
}

template <bool CLAMP>
bool funnel_shift(Decoder& d) {
    static constexpr auto amount = [](u32 by) { return CLAMP ? std::min(by, 32u) : by % 32; };
    if (d.has("l"))
        return lanewise(
            d, [](u32 a, u32 b, u32 by) { return u32((u64(b) << 32 | a) << amount(by) >> 32); });
    return d.has("r") &&
           lanewise(d, [](u32 a, u32 b, u32 by) { return u32((u64(b) << 32 | a) >> amount(by)); });
}

// Sums and products of long numbers: addc, subc and madc read the carry, and .cc sets it.
template <class T>
bool with_carry(Decoder& d) {
    using U = std::make_unsigned_t<T>;
    using W = decltype(doubled(U()));
    Row a = d.source(1, sizeof(T)), b = d.source(2, sizeof(T)), carry = d.source("carry", 4);
    if (d.name.starts_with("mad")) {
        Handler high = handler([](T a, T b) { return T(decltype(doubled(a))(a) * b >> BITS<T>); });
        a = computed(
            d, d.has("lo") || !d.has("hi") ? handler([](U a, U b) { return U(a * b); }) : high,
            {a, b});
        b = d.source(3, sizeof(T));
    }
    std::vector<Row> terms = {a, b, d.name.ends_with("c") ? carry : d.constant(0, 4),
                              d.constant(d.name.starts_with("sub"), 4)};
    static constexpr auto sum = [](U a, U b, bool in, bool minus) {
        return minus ? W(a) - b - in : W(a) + b + in;
    };
    Row out = computed(
        d, [](U a, U b, bool in, bool minus) { return sum(a, b, in, minus) >> BITS<T> != 0; },
        terms);
    terms.insert(terms.begin(), d.result(d.operand(0).names[0], sizeof(T)));
    d.emit(handler([](U a, U b, bool in, bool minus) { return U(sum(a, b, in, minus)); }), terms);
    if (d.has("cc")) d.emit(handler([](bool out) { return out; }), {carry, out});
    return true;
}

bool logical(Decoder& d) {
    if (d.name == "and") return lanewise(d, [](bool a, bool b) { return bool(a & b); });
    if (d.name == "or") return lanewise(d, [](bool a, bool b) { return bool(a | b); });
    if (d.name == "xor") return lanewise(d, [](bool a, bool b) { return a != b; });
    return d.name == "not" && lanewise(d, [](bool a) { return !a; });
}

}  // namespace

bool decode_integer(Decoder& d) {
    if (d.type() == "pred") return logical(d);
    if (d.has("cc") || d.name == "addc" || d.name == "subc" || d.name == "madc")
        return with_integer(d.type(), [&]<class T>(T) { return with_carry<T>(d); });
    if (d.type() == "b32") {
        if (d.name == "lop3")
            return lanewise(d,
                            [](u32 a, u32 b, u32 c, u32 e) { return by_truth_table(a, b, c, e); });
        if (d.name == "prmt")
            return lanewise(d, [](u32 a, u32 b, u32 c) { return permute_bytes(a, b, c); });
        if (d.name == "shf")
            return d.has("clamp") ? funnel_shift<true>(d) : d.has("wrap") && funnel_shift<false>(d);
    }
    return with_integer(d.type(),
                        [&]<class T>(T) { return integer_arithmetic<T>(d) || bitwise<T>(d); });
}

}  // namespace ptx
