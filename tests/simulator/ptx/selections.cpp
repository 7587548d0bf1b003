// Moves, comparisons, and choices between two values.
#include "lanewise.hpp"

namespace ptx {
namespace {

// mov.b64 {low, high}, whole; and its reverse. `Part` is the type of one of the pieces.
template <class Whole, class Part>
bool repack(Decoder& d) {
    const auto &to = d.operand(0).names, &from = d.operand(1).names;
    auto shift = [&](size_t k) { return d.constant(8 * sizeof(Part) * k, 4); };
    if (to.size() > 1) {
        Handler part = handler([](Whole a, u32 by) { return Part(a >> by); });
        Row whole = d.source(1, sizeof(Whole));
        for (size_t k = 0; k < to.size(); ++k) d.emit(part, {d.result(to[k], 4), whole, shift(k)});
        return true;
    }
    Handler add = handler([](Whole sum, Part a, u32 by) { return Whole(sum | Whole(a) << by); });
    Row whole = d.result(to[0], sizeof(Whole));
    for (size_t k = 0; k < from.size(); ++k)
        d.emit(add, {whole, k ? whole : d.constant(0, 8), d.source(from[k], 4), shift(k)});
    return true;
}

bool move(Decoder& d) {
    bool wide = d.type().ends_with("64");
    size_t parts = d.operand(0).names.size() * d.operand(1).names.size();
    if (parts == 1 && d.operand(1).offset) {  // the address of a variable's element
        Row start = d.source(d.operand(1).names[0], 8), offset = d.constant(d.operand(1).offset, 8);
        Handler add = wide ? handler([](u64 a, u64 b) { return a + b; })
                           : handler([](u64 a, u64 b) { return u32(a + b); });
        d.emit(add, {d.result(d.operand(0).names[0], wide ? 8 : 4), start, offset});
        return true;
    }
    if (parts == 1)
        return wide ? lanewise(d, [](u64 a) { return a; }) : lanewise(d, [](u32 a) { return a; });
    if (wide) return parts == 2 ? repack<u64, u32>(d) : repack<u64, u16>(d);
    return d.type() == "b32" && (parts == 2 ? repack<u32, u16>(d) : repack<u32, u8>(d));
}

template <class T>
Handler comparison(Decoder& d) {
    bool ftz = d.has("ftz");
    if (d.has("eq")) return handler([](T a, T b) { return a == b; }, ftz);
    if (d.has("ne")) return handler([](T a, T b) { return bool((a < b) | (a > b)); }, ftz);
    if (d.has("lt") || d.has("lo")) return handler([](T a, T b) { return a < b; }, ftz);
    if (d.has("le") || d.has("ls")) return handler([](T a, T b) { return a <= b; }, ftz);
    if (d.has("gt") || d.has("hi")) return handler([](T a, T b) { return a > b; }, ftz);
    if (d.has("ge") || d.has("hs")) return handler([](T a, T b) { return a >= b; }, ftz);
    if constexpr (std::is_floating_point_v<T>) {  // those that end in u hold if either is NaN
        if (d.has("equ")) return handler([](T a, T b) { return !((a < b) | (a > b)); }, ftz);
        if (d.has("neu")) return handler([](T a, T b) { return a != b; }, ftz);
        if (d.has("ltu")) return handler([](T a, T b) { return !(a >= b); }, ftz);
        if (d.has("leu")) return handler([](T a, T b) { return !(a > b); }, ftz);
        if (d.has("gtu")) return handler([](T a, T b) { return !(a <= b); }, ftz);
        if (d.has("geu")) return handler([](T a, T b) { return !(a < b); }, ftz);
        if (d.has("num")) return handler([](T a, T b) { return a == a && b == b; });
        if (d.has("nan")) return handler([](T a, T b) { return a != a || b != b; });
    }
    return nullptr;
}

// setp.lt.and p|q, a, b, c sets p to (a < b) and c, and q to (not a < b) and c.
bool set_predicates(Decoder& d, Handler compare, size_t bytes) {
    if (!compare) return false;
    const auto& results = d.operand(0).names;
    Row a = d.source(1, bytes), b = d.source(2, bytes);
    if (results.size() == 1 && d.operands() == 3) {
        d.emit(compare, {d.result(results[0], 4), a, b});
        return true;
    }
    Handler combine = d.has("or")    ? handler([](bool p, bool c) { return p || c; })
                      : d.has("xor") ? handler([](bool p, bool c) { return p != c; })
                                     : handler([](bool p, bool c) { return p && c; });
    d.has("and");
    Row holds = computed(d, compare, {a, b});
    Row fails = computed(d, [](bool p) { return !p; }, {holds});
    Row other = d.operands() == 4 ? d.source(3, 4) : d.constant(1, 4);
    other = computed(d, [](bool c) { return c; }, {other});  // p may be that very register
    for (size_t k = 0; k < results.size(); ++k)
        d.emit(combine, {d.result(results[k], 4), k ? fails : holds, other});
    return true;
}

// set.lt.u32.f32 d, a, b gives all ones, or 1.0 if d is a float, where a < b.
bool set_number(Decoder& d, Handler compare, size_t bytes) {
    if (!compare || d.operands() != 3 || !d.type(1).ends_with("32")) return false;
    Row holds = computed(d, compare, {d.source(1, bytes), d.source(2, bytes)});
    Row truth = d.constant(d.type(1) == "f32" ? to_cell(1.0f) : ~0u, 4);
    d.emit(handler([](bool p, u32 a) { return p ? a : 0; }),
           {d.result(d.operand(0).names[0], 4), holds, truth});
    return true;
}

}  // namespace

bool decode_selection(Decoder& d) {
    if (d.name == "mov") return move(d);
    if (d.name == "selp" && d.type().ends_with("64"))
        return lanewise(d, [](u64 a, u64 b, bool first) { return first ? a : b; });
    if (d.name == "selp")
        return lanewise(d, [](u32 a, u32 b, bool first) { return first ? a : b; });
    if (d.name != "setp" && d.name != "set") return false;
    return with_number(d.type(), [&]<class T>(T) {
        return (d.name == "set" ? set_number : set_predicates)(d, comparison<T>(d), sizeof(T));
    });
}

}  // namespace ptx
