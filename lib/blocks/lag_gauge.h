// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <chrono>

namespace gr::boss {

//! Tells how far a block is behind its radio. A file keeps the input buffer full however fast
//! the block is, and a driver may hand over half a second at once. So waiting samples count
//! only as far as the block has been slower than they come.
class LagGauge
{
public:
    using Clock = std::chrono::steady_clock;

    LagGauge(double sample_rate, std::size_t buffered)
        : d_rate(sample_rate), d_room(buffered / sample_rate)
    {
    }

    //! These surround each piece of work.
    void begin(std::size_t waiting, Clock::time_point now = Clock::now())
    {
        d_seconds = std::min(seconds_at(now), waiting / d_rate);
        d_since = now;
        d_behind_since = d_caught_up ? now : d_behind_since;
        const double ahead = waiting / d_rate - d_seconds;
        d_paced = is_little(waiting / d_rate) || (d_paced && ahead < d_room / 2);
    }
    void end(std::size_t taken, Clock::time_point now = Clock::now())
    {
        d_seconds -= taken / d_rate;
        d_caught_up = is_little(seconds_at(now));
    }

    //! As a share of the input buffer. Any thread may ask during a piece of work.
    double share(Clock::time_point now = Clock::now()) const
    {
        return std::min(seconds_at(now), Seconds(now - d_behind_since).count()) / d_room;
    }

    //! It is false while the samples come faster than any radio would give them.
    bool is_paced() const { return d_paced; }

private:
    using Seconds = std::chrono::duration<double>;

    bool is_little(double seconds) const { return seconds < d_room / 16; }

    double seconds_at(Clock::time_point now) const
    {
        return d_since == Clock::time_point()
                   ? 0
                   : std::max(d_seconds + Seconds(now - d_since).count(), 0.0);
    }

    double d_rate;
    double d_room; //!< in seconds
    double d_seconds = 0;
    bool d_paced = true;
    bool d_caught_up = true;
    Clock::time_point d_since;
    Clock::time_point d_behind_since;
};

} // namespace gr::boss
