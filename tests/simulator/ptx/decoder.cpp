#include "decoder.hpp"

#include <set>

#include "lanewise.hpp"

namespace ptx {
namespace {

constexpr u64 UNUSED = ~0ull;
constexpr int DEEPEST_CALL = 32;

// Hints to caches and orderings, which mean nothing where one warp runs at a time.
const std::set<std::string_view> HINTS = {"rn",   "uni",     "aligned", "sync",    "nc", "volatile",
                                          "weak", "relaxed", "acquire", "release", "ca", "cg",
                                          "cs",   "lu",      "cv",      "wb",      "wt", "acq_rel",
                                          "sc",   "cta",     "gl",      "gpu",     "sys"};

// Makes room for the variable at `end`, and gives its offset.
u64 place(const Variable& variable, u64& end) {
    u64 start = (end + variable.alignment - 1) / variable.alignment * variable.alignment;
    end = start + variable.bytes;
    return start;
}

}  // namespace

Module::Module(std::string text, int device) : text(text), source(parse(text)), device(device) {
    for (auto& [name, variable] : source.variables) {
        if (variable.space == ".shared") continue;
        char* start = (char*)heap.allocate(std::max<u64>(variable.bytes, 1), device);
        memset(start, 0, variable.bytes);
        for (size_t k = 0; k < variable.initial.size(); ++k) {
            u64 bits = number(variable.initial[k]);
            memcpy(start + k * variable.item, &bits, variable.item);
        }
        addresses[name] = u64(start);
    }
}

Kernel::Kernel(const Module& module, const std::string& name) : module(module), name(name) {
    Decoder{*this};
    order_for_convergence(code);
    shared_bytes = (shared_bytes + 15) / 16 * 16;
    local_bytes = (local_bytes + 15) / 16 * 16;
    most_dynamic_bytes = 48 * 1024 - shared_bytes;
}

Decoder::Decoder(Kernel& kernel) : kernel(kernel), scopes(1) {
    const Function& entry = kernel.module.source.functions.at(kernel.name);
    for (auto& word : SPECIAL_REGISTERS) scopes[0][word] = {true, false, fresh(NARROW)};
    scopes[0]["carry"] = {true, false, UNUSED};
    scopes[0]["WARP_SZ"] = {false, false, LANES};
    for (auto& [word, address] : kernel.module.addresses) scopes[0][word] = {false, false, address};
    for (auto& parameter : entry.parameters) {
        u64 offset = place(parameter, kernel.parameter_bytes);
        kernel.parameters.push_back({offset, parameter.bytes});
        scopes[0][parameter.name] = {false, false, PARAMETER + offset};
    }
    kernel.most_threads = entry.most_threads;
    expand(entry);
    emit(nullptr, {}).flow = Flow::EXIT;
}

const Operand& Decoder::operand(size_t k) const {
    if (k >= operands()) throw Fault("too few operands for " + statement->word);
    return statement->operands[k];
}

std::string_view Decoder::type(size_t from_end) {
    if (from_end >= modifiers.size()) return "";
    asked[modifiers.size() - 1 - from_end] = true;
    return modifiers[modifiers.size() - 1 - from_end];
}

bool Decoder::has(std::string_view modifier) {
    for (size_t k = 0; k < modifiers.size(); ++k)
        if (modifiers[k] == modifier) return asked[k] = true;
    return false;
}

Row Decoder::fresh(Row bytes) { return (kernel.register_bytes += bytes) - bytes; }

Row Decoder::constant(u64 bits, size_t bytes) {
    bool wide = bytes == 8;
    auto [found, is_new] = constants.try_emplace({bits, wide});
    if (is_new)
        kernel.constants.push_back({found->second = fresh(wide ? WIDE : NARROW), wide, bits});
    return found->second;
}

Decoder::Symbol& Decoder::find(const std::string& word) {
    for (size_t k = scopes.size(); k--;) {
        auto found = scopes[k].find(word);
        if (found == scopes[k].end()) continue;
        Symbol& symbol = found->second;
        if (symbol.value == UNUSED) symbol.value = fresh(symbol.wide ? WIDE : NARROW);
        return symbol;
    }
    // A kernel has room only for those of the module's shared variables that it uses.
    auto shared = kernel.module.source.variables.find(word);
    if (shared == kernel.module.source.variables.end()) throw Fault("unsupported name: " + word);
    if (!shared->second.bytes) return find("dynamic shared memory");
    return scopes[0][word] = {false, false, place(shared->second, kernel.shared_bytes)};
}

void Decoder::declare(const Variable& variable) {
    Symbol& symbol = scopes.back()[variable.name];
    if (variable.space == ".reg") symbol = {true, variable.item == 8, UNUSED};
    else if (variable.space == ".shared") symbol.value = place(variable, kernel.shared_bytes);
    else if (variable.space == ".local") symbol.value = place(variable, kernel.local_bytes);
    else if (variable.space == ".param") symbol.value = LOCAL + place(variable, kernel.local_bytes);
    else throw Fault("unsupported declaration: " + variable.space);
}

bool Decoder::is_wide(const std::string& word) {
    return is_number(word) || !find(word).is_register || find(word).wide;
}

Row Decoder::source(const std::string& word, size_t bytes) {
    if (is_number(word)) return constant(number(word), bytes);
    Symbol symbol = find(word);
    if (!symbol.is_register) return constant(symbol.value, bytes);
    if (symbol.wide == (bytes == 8)) return symbol.value;
    if (symbol.wide) return computed(*this, [](u64 a) { return u32(a); }, {Row(symbol.value)});
    return computed(*this, [](u32 a) { return u64(a); }, {Row(symbol.value)});
}

Row Decoder::source(size_t k, size_t bytes) {
    const Operand& given = operand(k);
    if (given.names.size() != 1 || given.offset)
        throw Fault("unsupported operand of " + statement->word);
    Row row = source(given.names[0], bytes);
    return given.negated ? computed(*this, [](bool a) { return !a; }, {row}) : row;
}

Row Decoder::result(const std::string& word, size_t bytes, bool is_signed) {
    if (word == "_") return temporary();
    Symbol symbol = find(word);
    if (!symbol.is_register || (bytes == 8 && !symbol.wide)) throw Fault("cannot write " + word);
    if (symbol.wide == (bytes == 8)) return symbol.value;
    widenings.push_back({Row(symbol.value), temporary(), is_signed});
    return widenings.back().from;
}

Instruction& Decoder::emit(Handler run, const std::vector<Row>& rows) {
    Instruction& made = kernel.code.emplace_back();
    made.run = run;
    std::copy(rows.begin(), rows.end(), made.at);
    made.next = kernel.code.size();
    made.line = statement->line;
    return made;
}

void Decoder::begin(const Statement& next) {
    statement = &next;
    std::string_view rest = next.word;
    name = rest.substr(0, rest.find('.'));
    modifiers.clear();
    for (size_t dot; (dot = rest.find('.')) != rest.npos;) {
        rest.remove_prefix(dot + 1);
        modifiers.push_back(rest.substr(0, rest.find('.')));
    }
    asked.assign(modifiers.size(), false);
}

// Completes the statement, whose instructions start at `first`.
void Decoder::finish(size_t first) {
    for (size_t k = 0; k < modifiers.size(); ++k)
        if (!asked[k] && !HINTS.contains(modifiers[k]))
            throw Fault("unsupported instruction: " + statement->word);
    for (auto [to, from, is_signed] : widenings)
        emit(is_signed ? handler([](s32 a) { return s64(a); })
                       : handler([](u32 a) { return u64(a); }),
             {to, from});
    widenings.clear();
    kernel.code[first].leads = true;
    if (statement->guard.names.empty()) return;
    Row guard = source(statement->guard.names[0], 4);
    for (size_t k = first; k < kernel.code.size(); ++k) {
        Instruction& each = kernel.code[k];
        each.guarded = true, each.guard = guard, each.unless = statement->guard.negated;
    }
}

void Decoder::expand(const Function& function) {
    std::map<std::string, int> labels;
    std::vector<std::pair<size_t, std::string>> jumps;
    for (const Statement& each : function.body) {
        begin(each);
        size_t first = kernel.code.size();
        if (each.kind == Statement::OPEN) scopes.emplace_back();
        if (each.kind == Statement::CLOSE) scopes.pop_back();
        if (each.kind == Statement::LABEL && !labels.emplace(each.word, first).second)
            throw Fault("unsupported: a second label " + each.word);
        for (auto& variable : each.declared) declare(variable);
        if (each.kind != Statement::INSTRUCTION) continue;

        if (name == "call") {
            call();
            continue;
        } else if (name == "bra" || name == "ret") {
            jumps.push_back({first, name == "bra" ? operand(0).names[0] : "the end"});
            emit(nullptr, {}).flow = Flow::BRANCH;
        } else if (name == "exit") {
            emit(nullptr, {}).flow = Flow::EXIT;
        } else if (name == "trap") {
            emit([](Warp&, Instruction&, Mask) { throw Fault("the kernel trapped"); }, {});
        } else if (!(decode_access(*this) || decode_selection(*this) || decode_conversion(*this) ||
                     decode_collective(*this) || decode_float(*this) || decode_integer(*this))) {
            throw Fault("unsupported instruction: " + each.word);
        }
        finish(first);
    }
    labels["the end"] = kernel.code.size();
    for (auto& [from, label] : jumps) kernel.code[from].target = labels.at(label);
}

// A function is pasted in where it is called. Its parameters are the caller's, in local memory.
void Decoder::call() {
    const Statement& site = *statement;
    size_t named = operands() == 3, first = kernel.code.size();
    const std::string& callee = operand(named).names.at(0);
    if (callee == "__assertfail") {
        emit([](Warp&, Instruction&, Mask) { throw Fault("an assertion failed"); }, {});
        return finish(first);
    }
    auto found = kernel.module.source.functions.find(callee);
    if (found == kernel.module.source.functions.end() || found->second.body.empty() ||
        !site.guard.names.empty() || ++depth > DEEPEST_CALL)
        throw Fault("unsupported call of " + callee);
    emit([](Warp&, Instruction&, Mask) {}, {});
    finish(first);

    const Function& function = found->second;
    Scope passed;
    for (size_t k = 0; k < function.results.size(); ++k)
        passed[function.results[k].name] = find(operand(0).names.at(k));
    for (size_t k = 0; k < function.parameters.size(); ++k)
        passed[function.parameters[k].name] = find(operand(named + 1).names.at(k));
    scopes.push_back(passed);
    expand(function);
    scopes.pop_back();
    --depth;
}

}  // namespace ptx
