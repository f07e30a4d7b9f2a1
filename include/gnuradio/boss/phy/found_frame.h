// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>
#include <gnuradio/boss/phy/packet.h>

#include <pmt/pmt.h>

#include <memory>
#include <optional>

namespace gr::boss {

struct FrameInfo;

/*!
 * A frame that the synchronizer found, laid open for an estimator or a decoder of the user's
 * own. Cells, bins and gains hold one antenna's values after another's. Whatever is given in a
 * wrong size is refused with std::invalid_argument.
 */
class BOSS_API FoundFrame
{
public:
    //! `bins` are the FFTs of all its symbols, as frame_sync puts them out.
    FoundFrame(Link link,
               const FrameInfo& info,
               std::size_t antennas,
               Span<const Complex> bins);

    std::size_t antennas() const { return d_antennas; }
    std::size_t payload_bytes() const;
    int mcs() const;
    std::uint64_t sample_index() const;
    double cfo_hz() const;
    bool shadowed() const;
    //! The symbol that the tag "ofdm_sync_chan_taps" goes on.
    std::size_t first_body_symbol() const;

    //! Each symbol's data carriers, descrambled. They may be changed, for the calls below.
    Span<Complex> cells() { return d_cells; }
    //! The FFTs of those cells, scrambled again.
    std::vector<Complex> bins() const;

    //! What was sent in each cell of one antenna, or 0 where that is not known.
    std::vector<Complex> known() const;
    //! The cells of each of the link's codewords in turn.
    std::vector<std::uint32_t> codeword_cells() const;

    //! The receiver's first estimate, for each data carrier.
    std::vector<Complex> estimate() const;
    //! Decodes with these gains and nothing else, or if there are none as the receiver does.
    std::optional<Packet> decode(Span<const Complex> gains) const;

private:
    Link d_link;
    std::shared_ptr<const FrameInfo> d_info;
    std::size_t d_antennas;
    std::vector<Complex> d_cells;
};

//! The frames in a whole stream, in the order in which they end.
BOSS_API std::vector<FoundFrame>
find_frames(Span<const Span<const Complex>> antennas, const Link& link, double max_cfo);

//! The frame that frame_sync put out with this value of the tag "boss_frame".
BOSS_API FoundFrame tagged_frame(const Link& link,
                                 const pmt::pmt_t& tag,
                                 std::size_t antennas,
                                 Span<const Complex> bins);

} // namespace gr::boss
