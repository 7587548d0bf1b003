// Arithmetic in float32 and float64. What hardware only approximates is rounded correctly here.
#include <cmath>

#include "lanewise.hpp"

namespace ptx {
namespace {

// NaN gives way to a number, and -0 is less than +0.
template <class T, bool GREATER>
T extreme(T a, T b) {
    Cell<T> tied = GREATER ? to_cell(a) & to_cell(b) : to_cell(a) | to_cell(b);
    bool first = (GREATER ? a > b : a < b) | (b != b);
    return from_cell<T>(a == b ? tied : first ? to_cell(a) : to_cell(b));
}

template <class T>
bool float_arithmetic(Decoder& d) {
    std::string_view name = d.name;
    if (name == "add") return lanewise(d, [](T a, T b) { return a + b; });
    if (name == "sub") return lanewise(d, [](T a, T b) { return a - b; });
    if (name == "mul") return lanewise(d, [](T a, T b) { return a * b; });
    if (name == "fma" || name == "mad")
        return lanewise(d, [](T a, T b, T c) { return std::fma(a, b, c); });
    if (name == "neg") return lanewise(d, [](T a) { return -a; });
    if (name == "abs") return lanewise(d, [](T a) { return std::fabs(a); });
    if (name == "copysign") return lanewise(d, [](T a, T b) { return std::copysign(b, a); });
    if (name == "min") return lanewise(d, [](T a, T b) { return extreme<T, false>(a, b); });
    if (name == "max") return lanewise(d, [](T a, T b) { return extreme<T, true>(a, b); });
    if (name == "testp" && d.has("finite"))
        return lanewise(d, [](T a) { return std::isfinite(a); });
    if (name == "testp" && d.has("infinite")) return lanewise(d, [](T a) { return std::isinf(a); });

    bool approximate = d.has("approx");
    if (name == "div" && approximate)  // a times the reciprocal, which is 0 for the largest b
        return lanewise(d, [](T a, T b) { return std::fabs(b) > 0x1p126f ? a * (0 / b) : a / b; });
    d.has("full");
    if (name == "div") return lanewise(d, [](T a, T b) { return a / b; });
    if (name == "rcp") return lanewise(d, [](T a) { return 1 / a; });
    if (name == "sqrt") return lanewise(d, [](T a) { return std::sqrt(a); });
    if (name == "rsqrt") return lanewise(d, [](T a) { return T(1 / std::sqrt(double(a))); });
    if (name == "lg2") return lanewise(d, [](T a) { return std::log2(a); });
    if (name == "ex2") return lanewise(d, [](T a) { return std::exp2(a); });
    if (name == "sin") return lanewise(d, [](T a) { return std::sin(a); });
    if (name == "cos") return lanewise(d, [](T a) { return std::cos(a); });
    return name == "tanh" && lanewise(d, [](T a) { return std::tanh(a); });
}

}  // namespace

bool decode_float(Decoder& d) {
    return with_float(d.type(), [&]<class T>(T) { return float_arithmetic<T>(d); });
}

}  // namespace ptx
