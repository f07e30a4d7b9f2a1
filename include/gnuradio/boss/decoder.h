// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>
#include <gnuradio/boss/phy/packet.h>
#include <gnuradio/sync_block.h>

namespace gr::boss {

/*!
 * \brief Decodes frames into PDUs, refining the channel from its own decisions.
 *
 * Input tags: "boss_frame", and "ofdm_sync_chan_taps" as the estimate to start from. Without
 * the latter, it makes that estimate itself.
 * Message output "pdus": each packet whose CRC holds, with snr_db, noise_var, cfo_hz, channel,
 * sample_index, sample_count, corrected and, where known, rx_time. With several antennas, each
 * on an input of its own, also antenna_snr_db, antenna_noise_var and antenna_channel. Message
 * output "counters": a dictionary of packets, corrected, bad_crcs and skipped, merged with the
 * last one that came to the message input "counters". Message output "channel": as
 * channel_tap's.
 */
class BOSS_API decoder : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<decoder>;

    /*!
     * `threads` decode frames side by side, with the same packets in the same order. With
     * `realtime`, work beyond a frame's first pass uses only idle time, and may be skipped.
     * With `estimate` "given", the tagged gains are used as they are, and a frame without them
     * is dropped. The counter bad_taps counts such frames, and those with a malformed tag.
     */
    static sptr make(const Link& link,
                     int antennas = 1,
                     int threads = 1,
                     bool realtime = false,
                     const std::string& estimate = "refine");

    virtual Counters counters() const = 0;

    //! With `realtime`, packets then no longer wait for a weak frame before them, whose own
    //! packet may come up to 250 ms late.
    virtual void allow_overtaking() = 0;
};

} // namespace gr::boss
