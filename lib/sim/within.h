// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::boss {

//! Returns `value`, or throws if it is NaN or outside [low, high].
template <typename T>
T within(const char* name, T value, double low, double high)
{
    if (value >= low && value <= high) {
        return value;
    }
    std::ostringstream message;
    message.precision(10);
    message << name << " is " << value << "; it must be from " << low << " to " << high;
    throw std::invalid_argument(message.str());
}

} // namespace gr::boss
