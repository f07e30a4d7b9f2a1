// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>
#include <gnuradio/sync_block.h>

namespace gr::boss {

/*!
 * \brief Estimates each frame's channel from its preamble and header, and passes the frame on.
 *
 * Input tag: "boss_frame".
 * Output tag, on the first data symbol: "ofdm_sync_chan_taps", the gain of each FFT bin.
 * Message output "channel": a PDU of those gains, with snr_db, noise_var, cfo_hz and
 * sample_index.
 * The stream outputs may be left open, for a tap that only reports.
 */
class BOSS_API channel_tap : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_tap>;

    static sptr make(const Link& link, int antennas = 1);
};

} // namespace gr::boss
