#include "syntax.hpp"

#include <algorithm>
#include <cstring>

namespace ptx {

bool is_number(const std::string& word) { return isdigit(word[0]) || word[0] == '-'; }

u64 number(const std::string& word) {
    if (!is_number(word) || word.find('.') != word.npos) throw Fault("not a number: " + word);
    bool is_float = word.size() > 2 && word[0] == '0' && strchr("fFdD", word[1]);
    return is_float ? std::stoull(word.substr(2), nullptr, 16) : std::stoull(word, nullptr, 0);
}

namespace {

class Parser {
public:
    explicit Parser(const std::string& text) {
        auto in_word = [](char c) { return isalnum(c) || (c && strchr("_$%.-:", c)); };
        int line = 1;
        for (const char* at = text.c_str(); *at;) {
            const char* start = at;
            if (!strncmp(at, "//", 2) || !strncmp(at, ".loc\t", 5) || !strncmp(at, ".file", 5)) {
                at += strcspn(at, "\n");
            } else if (isspace(*at)) {
                line += *at++ == '\n';
            } else {
                for (++at; in_word(*start) && in_word(*at);) ++at;
                tokens.push_back({{start, at}, line});
            }
        }
    }

    Source source() {
        Source found;
        while (place < tokens.size()) {
            if (eat(".entry") || eat(".func")) {
                function(found);
            } else if (peek() == ".global" || peek() == ".const" || peek() == ".shared") {
                for (Variable& each : declaration()) found.variables[each.name] = each;
            } else {
                ++place;  // the version, the target, linkage and debugging data
            }
        }
        return found;
    }

private:
    struct Token {
        std::string text;
        int line;
    };
    std::vector<Token> tokens;
    size_t place = 0;

    const std::string& peek() const {
        if (place == tokens.size()) throw Fault("the PTX ends too soon");
        return tokens[place].text;
    }
    const std::string& take() { return peek(), tokens[place++].text; }
    bool eat(const char* text) { return peek() == text && ++place; }

    // The state space, alignment and type that come before a name.
    Variable attributes() {
        Variable found{take()};
        for (bool typed = false; peek()[0] == '.';) {
            const std::string& word = take();
            if (word == ".align") {
                u64 alignment = number(take());
                if (!typed) found.alignment = alignment;  // else it is that of a pointer's target
            } else if (isdigit(word[2])) {
                typed = true;
                found.item = std::stoi(word.substr(2)) / 8 * (word.ends_with("x2") ? 2 : 1);
            }
        }
        found.alignment = std::max(found.alignment, found.item);
        return found;
    }

    Variable named(Variable found) {
        found.name = take();
        found.bytes = found.item;
        for (; eat("["); eat("]")) found.bytes *= peek() == "]" ? 0 : number(take());
        if (eat("="))
            for (; peek() != ";"; ++place)
                if (!strchr("{,}", peek()[0])) found.initial.push_back(peek());
        return found;
    }

    std::vector<Variable> declaration() {
        std::vector<Variable> found;
        for (Variable kind = attributes(); !eat(";"); eat(",")) {
            Variable each = named(kind);
            if (!eat("<")) {
                found.push_back(each);
                continue;
            }
            for (u64 k = number(take()); k--;) {  // %r<3> declares %r0, %r1 and %r2
                found.push_back(each);
                found.back().name += std::to_string(k);
            }
            eat(">");
        }
        return found;
    }

    std::vector<Variable> parameters() {
        std::vector<Variable> found;
        if (eat("("))
            for (; !eat(")"); eat(",")) found.push_back(named(attributes()));
        return found;
    }

    void function(Source& source) {
        Function found{parameters()};
        std::string name = take();
        found.parameters = parameters();
        while (peek() != "{" && peek() != ";") {
            if (take() != ".maxntid") continue;
            for (found.most_threads = number(take()); eat(",");)
                found.most_threads *= number(take());
        }
        for (int depth = 0; depth || peek() == "{";) {
            if (eat(".pragma")) {
                while (take() != ";") {
                }
                continue;
            }
            found.body.push_back(statement());
            Statement::Kind kind = found.body.back().kind;
            depth += (kind == Statement::OPEN) - (kind == Statement::CLOSE);
            if (!depth) break;
        }
        source.functions[name] = std::move(found);
    }

    Statement statement() {
        peek();
        Statement found{Statement::INSTRUCTION, tokens[place].line};
        if (eat("{")) {
            found.kind = Statement::OPEN;
        } else if (eat("}")) {
            found.kind = Statement::CLOSE;
        } else if (peek()[0] == '.') {
            found.kind = Statement::DECLARATION;
            found.declared = declaration();
        } else if (peek().back() == ':') {
            found.kind = Statement::LABEL;
            found.word = take();
            found.word.pop_back();
        } else {
            if (eat("@")) found.guard = operand();
            for (found.word = take(); !eat(";"); eat(",")) found.operands.push_back(operand());
        }
        return found;
    }

    Operand operand() {
        Operand found;
        if (eat("{") || eat("(")) {
            for (; !eat("}") && !eat(")"); eat(",")) found.names.push_back(take());
            return found;
        }
        bool is_address = eat("[");
        found.negated = eat("!");
        do found.names.push_back(take());
        while (eat("|"));
        if (eat("+")) found.offset = number(take());
        if (is_address) eat("]");
        return found;
    }
};

}  // namespace

Source parse(const std::string& text) { return Parser(text).source(); }

}  // namespace ptx
