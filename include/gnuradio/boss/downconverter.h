// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/boss/dsp/tuner.h>

namespace gr::boss {

/*!
 * \brief Takes a link out of one antenna's capture, with a Tuner.
 *
 * Each tag moves to the first output that is not before its sample. "rx_time", "rx_rate" and
 * "rx_freq" then describe that output.
 */
class BOSS_API downconverter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<downconverter>;

    static sptr make(const Tuning& tuning);
};

} // namespace gr::boss
