// cvt, between types of number, and cvta, between kinds of address.
#include <cmath>
#include <limits>

#include "lanewise.hpp"

namespace ptx {
namespace {

float from_half(u16 bits) {
    int exponent = bits >> 10 & 31, fraction = bits & 1023;
    float size = exponent == 31 ? (fraction ? NAN : INFINITY)
                 : exponent     ? std::ldexp(float(1024 + fraction), exponent - 25)
                                : std::ldexp(float(fraction), -24);
    return bits >> 15 ? -size : size;
}

u16 to_half(double a) {
    if (a != a) return 0x7fff;
    double size = std::min(std::fabs(a), 65536.0);  // which becomes infinity
    int exponent = std::max(std::ilogb(size), -14);
    int steps = std::nearbyint(std::ldexp(size, 10 - exponent));
    return std::signbit(a) << 15 | (((exponent + 14) << 10) + steps);
}

// A float that is too large for an integer gives the nearest that there is. NaN gives 0, but for
// the 64-bit cases, where it gives the highest bit alone.
template <class To, class From>
To converted(From a) {
    if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>) {
        using Range = std::numeric_limits<To>;
        if (a != a)
            return sizeof(To) == 8 || sizeof(From) == 8 ? To(1ull << (8 * sizeof(To) - 1)) : 0;
        if (a <= From(Range::min())) return Range::min();
        if (a >= From(Range::max())) return Range::max();
    }
    return To(a);
}

// What the modifiers ask to be done to a float before its type changes.
template <class T>
Row prepared(Decoder& d, Row row, bool ftz) {
    Handler round = d.has("rni")   ? handler([](T a) { return std::nearbyint(a); }, ftz)
                    : d.has("rzi") ? handler([](T a) { return std::trunc(a); }, ftz)
                    : d.has("rmi") ? handler([](T a) { return std::floor(a); }, ftz)
                    : d.has("rpi") ? handler([](T a) { return std::ceil(a); }, ftz)
                                   : nullptr;
    if (round) row = computed(d, round, {row});
    if (d.type(1).starts_with("f") && d.has("sat"))
        row = computed(d, [](T a) { return a > 1 ? 1 : a > 0 ? a : 0; }, {row});
    return row;
}

template <class From>
bool convert_from(Decoder& d, Row row, bool ftz) {
    if constexpr (std::is_floating_point_v<From>) row = prepared<From>(d, row, ftz);
    const std::string& result = d.operand(0).names[0];
    if (d.type(1) == "f16") {
        row = computed(d, [](From a) { return double(a); }, {row});
        d.emit(handler([](double a) { return to_half(a); }), {d.result(result, 2), row});
        return true;
    }
    return with_stored(d.type(1), [&]<class To>(To) {
        Handler run = handler([](From a) { return converted<To>(a); }, ftz);
        emit_rounded(d, run, {d.result(result, sizeof(To), std::is_signed_v<To>), row});
        return true;
    });
}

bool convert(Decoder& d) {
    bool ftz = d.has("ftz");
    if (d.operands() != 2) return false;
    if (d.type() == "f16")
        return convert_from<float>(
            d, computed(d, [](u16 a) { return from_half(a); }, {d.source(1, 2)}), ftz);
    return with_stored(d.type(), [&]<class From>(From) {
        Row row = d.source(1, sizeof(From));
        if constexpr (sizeof(From) >= 4) return convert_from<From>(d, row, ftz);
        else return convert_from<s32>(d, computed(d, [](From a) { return s32(a); }, {row}), ftz);
    });
}

bool convert_address(Decoder& d) {
    bool to_generic = !d.has("to");
    if (d.type() != "u64") return false;
    if (d.has("global") || d.has("const") || d.has("param"))
        return lanewise(d, [](u64 a) { return a; });
    bool shared = d.has("shared");
    if (!shared && !d.has("local")) return false;
    if (!to_generic) return lanewise(d, [](u64 a) { return u64(u32(a)); });
    return shared ? lanewise(d, [](u64 a) { return SHARED + u32(a); })
                  : lanewise(d, [](u64 a) { return LOCAL + u32(a); });
}

}  // namespace

bool decode_conversion(Decoder& d) {
    return d.name == "cvt" ? convert(d) : d.name == "cvta" && convert_address(d);
}

}  // namespace ptx
