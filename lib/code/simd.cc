// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/refuse.h"
#include "common/targets.h"

#include <gnuradio/boss/code/simd.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cstdlib>
#include <mutex>

namespace gr::boss {
namespace {

struct Target {
    std::string name;
    std::int64_t bit;
};

struct Selection {
    std::mutex mutex;
    std::int64_t supported = hwy::SupportedTargets();
    std::vector<Target> targets;
    std::size_t chosen = 0;
    bool environment_applied = false;

    Selection()
    {
        const Target known[] = { { "avx512", HWY_AVX3 },
                                 { "avx2", HWY_AVX2 },
                                 { "sse4", HWY_SSE4 },
                                 { "neon", HWY_NEON } };
        for (const Target& target : known) {
            if ((supported & HWY_TARGETS & target.bit) != 0) {
                targets.push_back(target);
            }
        }
        targets.push_back({ "baseline", HWY_STATIC_TARGET });
    }

    std::vector<std::string> names() const
    {
        std::vector<std::string> list(targets.size());
        std::transform(targets.begin(), targets.end(), list.begin(), [](const Target& target) {
            return target.name;
        });
        return list;
    }

    void force(const char* what, const std::string& name)
    {
        const auto list = names();
        const auto found =
            name.empty() ? list.begin() : std::find(list.begin(), list.end(), name);
        if (found == list.end()) {
            refuse(what, " is '", name, "', but this processor offers ", joined(list));
        }
        chosen = found - list.begin();
        // Better targets have lower bits.
        const std::int64_t allowed =
            chosen == 0 ? supported : supported & ~(targets[chosen].bit - 1);
        hwy::DisableTargets(supported & ~allowed);
        hwy::GetChosenTarget().Update(allowed);
        environment_applied = true;
    }
};

Selection& selection()
{
    static Selection instance;
    return instance;
}

} // namespace

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): it only returns an address
hwy::ChosenTarget& chosen_target = hwy::GetChosenTarget();

void apply_simd_environment()
{
    Selection& state = selection();
    const std::lock_guard lock(state.mutex);
    if (!state.environment_applied) {
        const char* name = std::getenv("BOSS_SIMD_TARGET");
        state.force("BOSS_SIMD_TARGET", name == nullptr ? "" : name);
    }
}

std::string simd_target()
{
    apply_simd_environment();
    Selection& state = selection();
    const std::lock_guard lock(state.mutex);
    const Target& chosen = state.targets[state.chosen];
    return chosen.bit == running_target() ? chosen.name : hwy::TargetName(running_target());
}

std::vector<std::string> simd_targets() { return selection().names(); }

void force_simd_target(const std::string& name)
{
    Selection& state = selection();
    const std::lock_guard lock(state.mutex);
    state.force("the SIMD target", name);
}

} // namespace gr::boss
