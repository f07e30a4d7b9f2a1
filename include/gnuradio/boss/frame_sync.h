// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/boss/phy/link.h>
#include <gnuradio/boss/phy/packet.h>

namespace gr::boss {

/*!
 * \brief Finds bursts, reads their headers, and outputs their OFDM symbols.
 *
 * It has one input and one output for each antenna.
 * The shortest input ends the stream, with a warning if the others are longer.
 * Each output item is one symbol's FFT, DC in the middle, with the carrier offset removed.
 * Input tags: "rx_time", "rx_rate" and "rx_freq", as radios give them, on the first input.
 * Output tag, on a frame's first symbol: "boss_frame", a dictionary of format, antennas,
 * symbols, payload_bytes, sample_index, cfo_hz, folded, shadowed and, where known, rx_time.
 * Message output "counters": a dictionary of detections, bad_headers, drops and gaps.
 */
class BOSS_API frame_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    //! With `realtime`, up to 50 ms of samples can wait at its inputs.
    static sptr make(const Link& link,
                     double max_cfo = default_max_cfo,
                     int antennas = 1,
                     bool realtime = false);

    virtual Counters counters() const = 0;

    //! The samples since a frame was last being received: 0 from a frame's header to its end.
    virtual std::uint64_t quiet_samples() const = 0;
};

} // namespace gr::boss
