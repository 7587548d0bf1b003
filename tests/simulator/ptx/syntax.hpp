// PTX as it is written: statements and declarations, with no meaning given to them yet.
#pragma once
#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace ptx {

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using s8 = int8_t;
using s16 = int16_t;
using s32 = int32_t;
using s64 = int64_t;

// A mistake in a kernel, or PTX that is not simulated.
struct Fault : std::runtime_error {
    using runtime_error::runtime_error;
};

struct Variable {
    std::string space, name;  // ".reg", ".shared", ...
    u64 item = 4;             // bytes in one element
    u64 bytes = 0;            // in all of them: 0 for an array of no stated size
    u64 alignment = 0;
    std::vector<std::string> initial;
};

struct Operand {
    std::vector<std::string> names;  // several for {a, b}, (a, b) and a|b
    bool negated = false;            // !a
    s64 offset = 0;                  // [a+offset]
};

struct Statement {
    enum Kind { INSTRUCTION, LABEL, DECLARATION, OPEN, CLOSE } kind;
    int line;
    std::string word;  // the opcode with its modifiers, or the label
    Operand guard;     // @p or @!p
    std::vector<Operand> operands;
    std::vector<Variable> declared;
};

struct Function {
    std::vector<Variable> results, parameters;
    std::vector<Statement> body;  // empty if it is only declared
    u64 most_threads = 1024;
};

struct Source {
    std::map<std::string, Function> functions;
    std::map<std::string, Variable> variables;
};

Source parse(const std::string& text);
bool is_number(const std::string& word);
u64 number(const std::string& word);  // its bits, if it is a float

}  // namespace ptx
