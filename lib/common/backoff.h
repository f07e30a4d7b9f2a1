// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::boss {

//! Whether the `count`th trouble of a kind is worth a line in the log. The first `all` are, and
//! after those only every power of two, so that a lasting trouble cannot flood the log.
inline bool worth_logging(std::uint64_t count, std::uint64_t all = 1)
{
    return count <= all || (count & (count - 1)) == 0;
}

} // namespace gr::boss
