// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/plan.h"
#include "phy/format/waveform.h"

#include <deque>

namespace gr::boss {

//! What a frame's header says.
struct Header {
    std::size_t payload_bytes = 0;
    std::size_t opening = 0; //!< which of the frame's openings this header belongs to
    int mcs = 0;
};

//! What a frame holds: its header, the places of its cells, and its bits. It is immutable, and
//! docs/frame.md is its specification.
class Format
{
public:
    static constexpr std::size_t max_packet_bytes = 1500;

    //! The format that the settings choose. Throws std::invalid_argument if they do not suit
    //! it.
    static std::shared_ptr<const Format> of(const LinkSettings& settings);

    virtual ~Format() = default;

    const Waveform& waveform() const { return d_waveform; }
    const Code& code() const { return d_code; }
    virtual int version() const = 0;
    //! What the format adds to the threshold for finding a preamble, in noise powers.
    virtual float detection_bias() const { return 0; }

    std::size_t min_payload() const { return d_min_payload; }
    std::size_t max_payload() const { return d_max_payload; }
    //! Both throw std::invalid_argument if no frame can carry such a payload.
    void check_length(std::size_t payload_bytes) const;
    virtual void check(Span<const std::uint8_t> payload) const { check_length(payload.size()); }

    //! The number of its rates. check_rate() throws std::invalid_argument for any other.
    virtual int rates() const { return 1; }
    int check_rate(long mcs) const;
    //! The link's peak limit, or this rate's own if the link has that of its rate.
    std::optional<double> peak_limit_db(int mcs) const;

    //! Both throw as the checks above do. Recent plans are kept, so most calls cost nothing.
    FrameLayout layout(std::size_t payload_bytes, int mcs = 0) const;
    SharedPlan plan(std::size_t payload_bytes, int mcs = 0) const;

    //! The frames at the lowest rate's limits, for which a receiver must have time and room.
    FrameLayout shortest() const { return layout(d_min_payload); }
    FrameLayout longest() const { return layout(d_max_payload); }
    //! The latest symbol at which any frame has an opening.
    std::size_t latest_opening() const;

    //! The cells that follow the preamble in the frame of a payload that has passed check().
    std::vector<Complex> encode(Span<const std::uint8_t> payload, int mcs) const;

    //! Whether two frames that arrived at once are one burst and its echo.
    virtual bool same_payload(Span<const std::uint8_t> a, Span<const std::uint8_t> b) const
    {
        return std::equal(a.begin(), a.end(), b.begin(), b.end());
    }

    //! The header is one codeword of this code. It is null if frames have no header.
    virtual const Code* header_code() const;
    //! Returns nothing if this link sends no frame with that message.
    std::optional<Header> parse_header(std::uint64_t message) const;
    //! Puts the header's codeword into the cells of an opening.
    void write_header(const Header& header, Span<Complex> opening) const;

    std::size_t header_cells() const
    {
        const std::size_t length = header_code() ? header_code()->length() : 0;
        return std::min(length, d_waveform.max_header_cells);
    }
    std::size_t opening_cells() const { return d_waveform.preamble.size() + header_cells(); }
    std::size_t opening_symbols() const { return d_waveform.symbols_for(opening_cells()); }
    std::size_t first_body_symbol() const { return opening_cells() / d_waveform.symbol_cells; }
    //! The cells of an opening whose header is still to be written.
    std::vector<Complex> blank_opening() const;

protected:
    //! A header's message is a version field, and then the payload's length in this many bits.
    static constexpr unsigned length_bits = 11;

    explicit Format(const LinkSettings& settings,
                    std::size_t min_payload = 1,
                    std::size_t max_payload = max_packet_bytes);

    virtual std::uint64_t header_message(const Header& header) const = 0;
    //! The reverse of header_message(), whether or not the length is one that the link carries.
    virtual std::optional<Header> header_of(std::uint64_t message) const = 0;
    //! Fills in all that is particular to the format: everything up to `cells`.
    virtual void lay_out(FrameLayout& layout) const = 0;
    //! `cells` are those of the whole frame. The first opening is in place already.
    virtual void encode_body(const FramePlan& plan,
                             Span<const std::uint8_t> payload,
                             Span<Complex> cells) const = 0;

private:
    void fit_into_waveform();

    Waveform d_waveform;
    Code d_code;
    std::size_t d_min_payload;
    std::size_t d_max_payload;
    std::optional<double> d_papr_db;
    bool d_limit_follows_rate = false;

    mutable std::mutex d_mutex;
    mutable std::deque<SharedPlan> d_plans; //!< the newest first
};

} // namespace gr::boss
