// Of the lanes that have parted, those at the earliest instruction run first. They all meet again
// as soon as they can if code is in a weak topological order (Bourdoncle, 1993): every jump goes
// forwards but those to the head of a loop, and a loop's body comes before its exits.
#include "program.hpp"

namespace ptx {
namespace {

struct BasicBlock {
    int first, last;
    std::vector<int> successors;
    int visit = 0;  // 0 before it is seen, and PLACED after
};

class Ordering {
public:
    std::vector<int> reversed;

    explicit Ordering(std::vector<BasicBlock>& blocks) : blocks(blocks) { visit(0); }

private:
    static constexpr int PLACED = 1 << 30;
    std::vector<BasicBlock>& blocks;
    std::vector<int> stack;
    int visits = 0;

    // Tarjan's search for strong components. It returns the earliest visit that `from` can reach.
    int visit(int from) {
        stack.push_back(from);
        int own = blocks[from].visit = ++visits, earliest = own;
        for (int to : blocks[from].successors)
            earliest = std::min(earliest, blocks[to].visit ? blocks[to].visit : visit(to));
        if (earliest < own) return earliest;
        // It heads a component. The rest of that is ordered anew, without the head.
        for (; stack.back() != from; stack.pop_back()) blocks[stack.back()].visit = 0;
        stack.pop_back();
        blocks[from].visit = PLACED;
        for (int to : blocks[from].successors)
            if (!blocks[to].visit) visit(to);
        reversed.push_back(from);
        return PLACED;
    }
};

bool jumps(const Instruction& it) { return it.flow == Flow::BRANCH || it.flow == Flow::EXIT; }

std::vector<BasicBlock> basic_blocks(const std::vector<Instruction>& code) {
    std::map<int, int> starts = {{0, 0}};
    for (const Instruction& it : code) {
        if (jumps(it) && it.next < int(code.size())) starts[it.next];
        if (it.flow == Flow::BRANCH) starts[it.target];
    }
    std::vector<BasicBlock> blocks;
    for (auto& [first, number] : starts) {
        if (first) blocks.back().last = first - 1;
        number = blocks.size();
        blocks.push_back({first, int(code.size()) - 1});
    }
    for (BasicBlock& block : blocks) {
        const Instruction& end = code[block.last];
        if (end.flow == Flow::BRANCH) block.successors.push_back(starts[end.target]);
        if (!jumps(end) || end.guarded) block.successors.push_back(starts[end.next]);
    }
    return blocks;
}

}  // namespace

void order_for_convergence(std::vector<Instruction>& code) {
    std::vector<BasicBlock> blocks = basic_blocks(code);
    std::vector<int> order = Ordering(blocks).reversed, moved(code.size() + 1);
    std::vector<Instruction> ordered;
    for (auto block = order.rbegin(); block != order.rend(); ++block)
        for (int k = blocks[*block].first; k <= blocks[*block].last; ++k) {
            moved[k] = ordered.size();
            ordered.push_back(code[k]);
        }
    for (Instruction& it : ordered) it.next = moved[it.next], it.target = moved[it.target];
    code = std::move(ordered);
}

}  // namespace ptx
