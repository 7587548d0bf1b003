// Turns statements into instructions. Each family of opcodes has a file, and uses what is here.
#pragma once
#include <string_view>
#include <unordered_map>

#include "program.hpp"

namespace ptx {

class Decoder {
public:
    explicit Decoder(Kernel& kernel);

    // The statement in hand. For ld.global.f32, the name is "ld" and the type is "f32".
    std::string_view name;
    const Operand& operand(size_t k) const;
    size_t operands() const { return statement->operands.size(); }
    std::string_view type(size_t from_end = 0);
    // A statement is refused if it has a modifier that nothing asked about.
    bool has(std::string_view modifier);

    // The row to read or write as a type of that many bytes. PTX lets a register be wider than the
    // type, in which case an instruction is added to convert.
    Row source(const std::string& word, size_t bytes);
    Row source(size_t k, size_t bytes);
    Row result(const std::string& word, size_t bytes, bool is_signed = false);
    bool is_wide(const std::string& word);
    Row constant(u64 bits, size_t bytes);
    Row temporary() { return fresh(WIDE); }

    // The reference holds until the next call of anything here.
    Instruction& emit(Handler run, const std::vector<Row>& rows);

private:
    struct Symbol {
        bool is_register, wide;
        u64 value;  // a register's row, which it gets when first used, or a variable's address
    };
    using Scope = std::unordered_map<std::string, Symbol>;
    struct Widening {
        Row to, from;
        bool is_signed;
    };

    Kernel& kernel;
    std::vector<Scope> scopes;
    std::map<std::pair<u64, bool>, Row> constants;
    const Statement* statement = nullptr;
    std::vector<std::string_view> modifiers;
    std::vector<bool> asked;
    std::vector<Widening> widenings;
    int depth = 0;  // of calls

    Row fresh(Row bytes);
    Symbol& find(const std::string& word);
    void declare(const Variable& variable);
    void begin(const Statement& next);
    void finish(size_t first);
    void expand(const Function& function);
    void call();
};

// Each returns whether it knew the statement.
bool decode_access(Decoder&);
bool decode_collective(Decoder&);
bool decode_conversion(Decoder&);
bool decode_float(Decoder&);
bool decode_integer(Decoder&);
bool decode_selection(Decoder&);

}  // namespace ptx
