// SPDX-License-Identifier: GPL-3.0-or-later
// The Highway targets of all kernels. Include this before any Highway header.
#pragma once

#include <cstdint>

namespace hwy {
struct ChosenTarget;
} // namespace hwy

namespace gr::boss {
//! The target for which the kernels that now run were compiled.
std::int64_t running_target();
//! Highway's own dispatch asks its library for this at every call, which takes 3% of the
//! receiver's time.
[[gnu::visibility("hidden")]] extern hwy::ChosenTarget& chosen_target;
} // namespace gr::boss

// Only what simd.cc names is compiled; newer Highways would add four kinds of AVX-512. The
// kernels also keep vectors in arrays, which the scalable targets (SVE, RVV) do not allow.
// Better targets have lower bits, and Arm's bits lie above those of x86.
#define BOSS_ABOVE_AVX512 (HWY_AVX3 - 1)
#define BOSS_ABOVE_NEON (HWY_NEON - (2LL << HWY_HIGHEST_TARGET_BIT_X86))
#define HWY_DISABLED_TARGETS (BOSS_ABOVE_AVX512 | BOSS_ABOVE_NEON | HWY_RVV | HWY_SSSE3)

// With a single target, the table has only one entry.
#define BOSS_DISPATCH(kernel)                                                                  \
    (*HWY_DISPATCH_TABLE(                                                                      \
        kernel)[(HWY_TARGETS & (HWY_TARGETS - 1)) == 0 ? 0                                     \
                                                       : gr::boss::chosen_target.GetIndex()])
