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
    of(const Link& link, std::size_t antennas, const ChannelSource& channel);

    virtual ~CodewordReader() = default;

    //! Decides on every codeword, and returns the fit. The frame must outlive the calls below.
    virtual float read(const ReceivedFrame& frame) = 0;

    //! The first is the fit that the opening's SNR lets one expect. The second is the fit that
    //! the best of all codewords reaches on noise alone.
    float promised_fit() const { return d_promised_fit; }
    float noise_fit() const { return 2 * M_LN2 * d_format.code().bits(); }

    enum class Retries { worthwhile, all };

    //! Reads the frame with other ways of tracking, in case the first lost the channel, and
    //! keeps the decisions that fit best. Returns their fit. If none beats `fit`, it returns
    //! nothing, and the decisions are lost.
    virtual std::optional<float> reread(float /*fit*/, Retries /*retries*/)
    {
        return std::nullopt;
    }

    //! Reads a strong frame as one whose carrier stepped, however well that fits. Returns false
    //! if it does not try.
    virtual bool reread_as_retuned() { return false; }

    //! Decides again, with all that the last reading learnt of the channel.
    virtual void revise() {}
    //! The same, and lists up to `most` candidates for each codeword that is in doubt.
    virtual void revise(std::size_t most, const ListHandler& on_list) = 0;

    Span<std::uint64_t> messages() { return d_messages; }
    //! Of each decision that was made without a list.
    Span<const float> confidence() const { return d_confidence; }
    void join(Span<std::uint8_t> bytes) const
    {
        join_bits(d_messages, d_format.code().bits(), bytes);
    }
    virtual ChannelState channel() = 0;

protected:
    explicit CodewordReader(const Link& link);

    //! Forgets the last frame, so that no frame depends on another.
    void begin(const ReceivedFrame& frame);

    void decide_on(std::size_t codeword,
                   Span<const Complex> cells,
                   Span<const Complex> gains,
                   float noise);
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

private:
    int d_close_in_a_row = 0; //!< how many lists in a row had a close runner-up
    std::vector<float> d_confidence;
    std::vector<Candidate> d_candidates;
};

} // namespace gr::boss
