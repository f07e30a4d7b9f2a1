// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/codeword_format.h"
#include "phy/rx/body_decoder.h"

#include <gnuradio/boss/code/decoder.h>

#include <cmath>
#include <functional>

namespace gr::boss {

//! The inner decoder of a frame whose codewords lie end to end. It gives a decision or a list
//! for each, and knows nothing of what they mean together. A fit is the decisions' mean squared
//! correlation with the cells, in units of its variance on noise.
class CodewordReader
{
public:
    using ListHandler = std::function<void(std::size_t codeword, Span<const Candidate>)>;

    static std::unique_ptr<CodewordReader>
    of(const Link& link, const CodewordFormat& format, std::size_t antennas);

    virtual ~CodewordReader() = default;

    //! Decides on every codeword, and returns the fit. The frame must outlive the calls below.
    virtual float read(const ReceivedFrame& frame) = 0;

    //! The fit that the frame's known cells promise, and the one that the best of all
    //! codewords reaches on noise.
    float promised_fit() const { return d_promised_fit; }
    float noise_fit() const { return 2 * M_LN2 * d_format.code().bits(); }

    //! Reads the frame in other ways, in case the first lost track of the channel, and keeps
    //! the decisions that fit best. Returns their fit, or nothing if none beats `fit`: the
    //! decisions are then lost. Only if `thorough` does it try the ways that seldom help.
    virtual std::optional<float> read_otherwise(float fit, bool thorough) = 0;

    //! Decides again, with all that the last reading learnt of the channel.
    virtual void revise() = 0;
    //! The same, and lists up to `most` candidates for each codeword that is in doubt.
    virtual void revise(std::size_t most, const ListHandler& on_list) = 0;

    Span<std::uint64_t> messages() { return d_messages; }
    virtual ChannelState channel() const = 0;

protected:
    CodewordReader(const Link& link, const CodewordFormat& format);

    //! Decides on one codeword and hands on its candidates, but only two where the first is
    //! safe.
    void list(std::size_t codeword,
              Span<const Complex> cells,
              Span<const Complex> gains,
              float noise,
              std::size_t most,
              const ListHandler& on_list);
    //! The values of the codeword as it is decided.
    Span<const Complex> decided(std::size_t codeword);

    const CodewordFormat& d_format;
    Decoder d_decoder;
    const ReceivedFrame* d_frame = nullptr;
    float d_promised_fit = 0;
    std::vector<Complex> d_codeword;
    std::vector<std::uint64_t> d_messages;
    //! Lists with a close rival. read() zeroes it, so that no frame depends on another.
    int d_close_in_a_row = 0;

private:
    std::vector<Candidate> d_candidates;
};

} // namespace gr::boss
