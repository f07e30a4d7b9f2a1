// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/boss/dsp/tuner.h>
#include <gnuradio/boss/phy/link.h>

#include <optional>

namespace gr::boss {

/*!
 * \brief Turns the encoder's symbols into bursts: preamble, OFDM symbols and pulse shaping.
 *
 * Input tags, on a frame's first symbol: "packet_len", and optionally "tx_time".
 * Output tags: "tx_sob" and "tx_time" on a burst's first sample, and "tx_eob" on its last.
 * The padding, which is zeros, belongs to the burst.
 *
 * A `length_tag` also gives each burst's length on its first sample. Without one, the last
 * sample of a run's first burst has an empty "tx_command", or UHD would miss that burst's end.
 *
 * When no frame follows a burst, up to `flush` zeros do, tagged as bursts of their own. With
 * `continuous`, zeros fill every pause, and nothing is tagged.
 *
 * A `tuning` moves the bursts into a capture. The padding still counts the link's samples.
 * Where it is too short for the filter, the burst grows, and its "tx_time" moves ahead by as
 * much.
 */
class BOSS_API ofdm_framer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_framer>;

    static sptr make(const Link& link, int pad_before = 0, int pad_after = 0);
    static sptr make(const Link& link,
                     int pad_before,
                     int pad_after,
                     const std::string& length_tag,
                     int flush = 0,
                     bool continuous = false,
                     const std::optional<Tuning>& tuning = std::nullopt);

    //! The output's samples for a burst of so many of the link's, with the padding.
    virtual std::uint64_t padded_length(std::size_t burst_length) const = 0;

    //! The bursts that are wholly in the output, with the flush that follows them.
    virtual std::uint64_t bursts_out() const = 0;
};

} // namespace gr::boss
