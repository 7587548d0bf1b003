// Runs a launch: one block at a time, and in it one warp at a time from barrier to barrier.
#include <climits>
#include <numeric>
#include <random>

#include "program.hpp"

namespace ptx {
namespace {

// Lanes of a warp, by the instruction that they have come to. The earliest is last.
class Groups {
public:
    struct Group {
        int place;
        Mask lanes;
    };
    std::vector<Group> all;

    Group& add(int place, Mask lanes) {
        auto at = std::find_if(all.begin(), all.end(), [&](Group g) { return g.place <= place; });
        if (at == all.end() || at->place != place) at = all.insert(at, {place, 0});
        at->lanes |= lanes;
        return *at;
    }

    Group take(size_t k) {
        Group taken = all[k];
        all.erase(all.begin() + k);
        return taken;
    }

    void tidy() {
        std::erase_if(all, [](Group g) { return !g.lanes; });
    }
};

struct Running : Warp {
    Mask present;  // a block's last warp may be short
    Groups ready, gathering, at_barrier;
};

class Scheduler {
public:
    Scheduler(Kernel& kernel, const Launch& how, const Schedule& schedule)
        : kernel(kernel), how(how), schedule(schedule) {
        block = {{}, how.parameters, kernel.local_bytes, kernel.module.device, schedule.traced};
        block.threads = how.block[0] * how.block[1] * how.block[2];
        warps.resize((block.threads + LANES - 1) / LANES);
        struct alignas(64) Line {
            char bytes[64];
        };
        static std::vector<Line> registers;
        registers.resize(std::max(registers.size(), warps.size() * kernel.register_bytes / 64));
        local.resize(warps.size() * LANES * kernel.local_bytes);
        for (size_t k = 0; k < warps.size(); ++k) {
            Running& warp = warps[k];
            warp.block = &block;
            warp.registers = (char*)registers.data() + k * kernel.register_bytes;
            warp.local = local.data() + k * LANES * kernel.local_bytes;
            warp.present = ALL >> (LANES - std::min<u32>(LANES, block.threads - k * LANES));
            for (auto [row, wide, bits] : kernel.constants) {
                if (wide) std::fill_n(warp.row<u64>(row), LANES, bits);
                else std::fill_n(warp.row<u32>(row), LANES, bits);
            }
        }
    }

    Effort run() {
        Effort effort;
        for (u64 number : in_order(u64(how.grid[0]) * how.grid[1] * how.grid[2])) {
            try {
                run_block(number);
            } catch (Fault& fault) {
                throw Fault(std::string(fault.what()) + ", in block " + std::to_string(number) +
                            " of " + kernel.name + ", at line " + std::to_string(current->line) +
                            " of its PTX");
            }
            effort.instructions += executed;
            effort.longest_block = std::max(effort.longest_block, executed);
        }
        return effort;
    }

private:
    Kernel& kernel;
    const Launch& how;
    const Schedule& schedule;
    Block block;
    std::vector<Running> warps;
    std::vector<char> local;
    std::minstd_rand random;
    const Instruction* current = nullptr;
    u64 executed = 0;

    std::vector<u64> in_order(u64 count) {
        std::vector<u64> numbers(count);
        std::iota(numbers.begin(), numbers.end(), 0);
        if (schedule.order == Order::BACKWARDS) std::reverse(numbers.begin(), numbers.end());
        if (schedule.order == Order::SHUFFLED) std::shuffle(numbers.begin(), numbers.end(), random);
        return numbers;
    }

    // Which of that many goes first.
    size_t first_of(size_t count) {
        if (schedule.order == Order::SHUFFLED) return random() % count;
        return schedule.order == Order::FORWARDS ? 0 : count - 1;
    }

    void set_special_registers(Running& warp, u32 index, u64 number) {
        auto [x, y, z] = how.block;
        auto [across, down, deep] = how.grid;
        for (u32 lane = 0; lane < LANES; ++lane) {
            u32 thread = index * LANES + lane, own = 1u << lane, below = own - 1;
            u32 values[] = {thread % x,
                            thread / x % y,
                            thread / x / y,
                            x,
                            y,
                            z,
                            u32(number % across),
                            u32(number / across % down),
                            u32(number / across / down),
                            across,
                            down,
                            deep,
                            lane,
                            index,
                            own,
                            below,
                            below | own,
                            ~(below | own),
                            ~below,
                            how.dynamic_bytes,
                            u32(kernel.shared_bytes)};
            for (size_t k = 0; k < std::size(values); ++k)
                warp.row<u32>(k * NARROW)[lane] = values[k];
        }
    }

    void run_block(u64 number) {
        executed = 0;
        block.shared.assign(kernel.shared_bytes + how.dynamic_bytes, -1);
        poison(local.data(), local.size());
        for (size_t k = 0; k < warps.size(); ++k) {
            set_special_registers(warps[k], k, number);
            warps[k].ready.add(0, warps[k].present);
        }
        do {
            for (u64 k : in_order(warps.size())) run_warp(warps[k]);
        } while (pass_barrier());
    }

    // False if every thread has ended.
    bool pass_barrier() {
        auto waits = [](Running& warp) { return !warp.at_barrier.all.empty(); };
        auto some = std::find_if(warps.begin(), warps.end(), waits);
        if (some == warps.end()) return false;
        int place = some->at_barrier.all[0].place;
        Instruction& it = kernel.code[place];
        current = &it;
        block.votes = 0;
        for (Running& warp : warps) {
            if (warp.at_barrier.add(place, 0).lanes != warp.present)
                throw Fault("a barrier that some thread misses");
            block.votes += std::popcount(where(warp.row<u32>(it.at[1])) & warp.present);
        }
        for (Running& warp : warps) {
            it.run(warp, it, warp.present);
            warp.ready.add(it.next, warp.at_barrier.take(0).lanes);
        }
        return true;
    }

    // Until each of its lanes has ended or is at a barrier.
    void run_warp(Running& warp) {
        while (size_t count = warp.ready.all.size()) {
            auto [place, lanes] = warp.ready.take(schedule.apart ? first_of(count) : count - 1);
            bool alone = schedule.apart || count == 1;
            advance(warp, place, lanes, alone ? INT_MAX : warp.ready.all.back().place);
        }
        if (warp.gathering.all.empty()) return;
        current = &kernel.code[warp.gathering.all[0].place];
        throw Fault("a shuffle, vote or __syncwarp names an absent lane");
    }

    // Runs those lanes until they part, wait, or come to `limit`, where others are.
    void advance(Running& warp, int place, Mask lanes, int limit) {
        for (Instruction* code = kernel.code.data(); place < limit;) {
            Instruction& it = code[place];
            current = &it;
            if (it.flow == Flow::ACCESS && schedule.apart && !std::has_single_bit(lanes)) {
                Mask rest = lanes;
                for (size_t k = first_of(std::popcount(lanes)); k--;) rest &= rest - 1;
                warp.ready.add(place, lanes ^ (rest & -rest));
                lanes = rest & -rest;
            }
            executed += it.leads;
            it.tally.warps += 1;
            it.tally.threads += std::popcount(lanes);
            Mask on = lanes;
            if (it.guarded) on &= where(warp.row<u32>(it.guard)) ^ -Mask(it.unless);
            if (!on) {
                place = it.next;
            } else if (it.flow <= Flow::ACCESS ||
                       (it.flow == Flow::COLLECTIVE && complete(warp, it, on) == on)) {
                it.run(warp, it, on);
                place = it.next;
            } else if (it.flow == Flow::BRANCH && on == lanes) {
                if (executed > schedule.watchdog) throw Fault("the watchdog stopped a long launch");
                place = it.target;
            } else {
                if (on != lanes) warp.ready.add(it.next, lanes ^ on);
                if (it.flow == Flow::BRANCH) warp.ready.add(it.target, on);
                if (it.flow == Flow::BARRIER) warp.at_barrier.add(place, on);
                if (it.flow == Flow::COLLECTIVE) gather(warp, place, on);
                return;
            }
        }
        warp.ready.add(place, lanes);
    }

    // Those of the lanes at a collective whose members have all come.
    static Mask complete(Running& warp, Instruction& it, Mask come) {
        const u32* members = warp.row<u32>(it.members);
        Mask found = 0, named = 0, awaited = warp.present & ~come;
        for (int lane = 0; lane < LANES; ++lane) {
            found |= bit(lane) & -Mask(!(members[lane] & awaited));
            named |= bit(lane) & members[lane];
        }
        if (come & ~named) throw Fault("a lane is not in its own mask");
        return found & come;
    }

    void gather(Running& warp, int place, Mask lanes) {
        Instruction& it = kernel.code[place];
        Mask& come = warp.gathering.add(place, lanes).lanes;
        if (Mask done = complete(warp, it, come)) {
            it.run(warp, it, done);
            warp.ready.add(it.next, done);
            come ^= done;
            warp.gathering.tidy();
        }
    }
};

}  // namespace

Effort launch(Kernel& kernel, const Launch& how, const Schedule& schedule) {
    return Scheduler(kernel, how, schedule).run();
}

}  // namespace ptx
