// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/target.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::boss::HWY_NAMESPACE {
std::int64_t own_target() { return HWY_TARGET; }
} // namespace gr::boss::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss {
HWY_EXPORT(own_target);
std::int64_t running_target() { return BOSS_DISPATCH(own_target)(); }
} // namespace gr::boss
#endif
