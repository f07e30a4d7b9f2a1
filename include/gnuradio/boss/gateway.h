// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/boss/phy/band.h>
#include <gnuradio/boss/phy/packet.h>

namespace gr::boss {

/*!
 * The whole receiver in one block, for a band of channels or for subtraction.
 *
 * It has an input for each antenna, and reads the tags rx_time and rx_rate of the first. Its
 * ports "pdus", "channel" and "counters" are those of the decoder, but "channel" tells only of
 * packets. With `realtime`, it gives up the weakest packets while it is behind the radio.
 */
class BOSS_API gateway : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<gateway>;

    static sptr make(const Link& link, const Band& band, bool realtime = false);

    virtual Counters counters() const = 0;
};

} // namespace gr::boss
