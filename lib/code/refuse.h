// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::boss::coding {

//! Throws std::invalid_argument with the parts as its message.
template <typename... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

inline void check_range(const std::string& name, long long value, long long low, long long high)
{
    if (value < low || value > high) {
        refuse(name, " is ", value, ", but must be from ", low, " to ", high);
    }
}

inline std::string joined(const std::vector<std::string>& names)
{
    std::string text;
    for (const auto& name : names) {
        text += (text.empty() ? "" : ", ") + name;
    }
    return text;
}

} // namespace gr::boss::coding
