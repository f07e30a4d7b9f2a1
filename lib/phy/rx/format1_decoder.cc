// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/format1_decoder.h"

#include <cmath>

namespace gr::boss {
namespace {

//! The fewer codewords share the search's tries, the deeper it gets into each one's list.
constexpr std::size_t least_candidates = 32;
constexpr std::size_t most_candidates = 256;

//! A frame is given up if it fits less than this many times as well as noise. Of the frames
//! that deep work saves near sensitivity, about 1 in 300 fits worse. Fewer codewords leave more
//! to chance. `gr_boss bench sensitivity snr` shows what this costs and what it saves.
float least_hopeful_fit(std::size_t codewords) { return 1.45F - 1 / std::sqrt(codewords); }

} // namespace

Format1Decoder::Format1Decoder(const Link& link, std::unique_ptr<CodewordReader> reader)
    : d_format(dynamic_cast<const Format1&>(link.frame_format())),
      d_reader(std::move(reader)),
      d_search(d_format)
{
}

BodyDecoder::Result Format1Decoder::decode(const ReceivedFrame& frame, Effort effort)
{
    d_bytes.resize(frame.plan.message_bytes);
    const float fit = d_reader->read(frame);
    if (syndrome() == 0) {
        return result(false);
    }
    if (is_hopeless(fit)) {
        return Failure::final;
    }
    if (!effort.deep) {
        return Failure::needs_depth;
    }
    if (search(fit)) {
        return result(true);
    }
    if (effort.is_abandoned()) {
        return Failure::final;
    }
    // Only the other reading that fits best goes on, so that a frame gets two searches at most.
    const std::optional<float> better =
        d_reader->reread(fit, CodewordReader::Retries::worthwhile);
    if (better && (syndrome() == 0 || search(*better))) {
        return result(true);
    }
    // A phase that has slipped by a quarter turn can fit as well as the right one.
    if (!effort.is_abandoned() && d_reader->reread_as_retuned() && syndrome() == 0) {
        return result(true);
    }
    return Failure::final;
}

//! A reading that lost track of the channel fits badly too, but then the preamble promised
//! more.
bool Format1Decoder::is_hopeless(float fit) const
{
    return std::max(fit, (fit + d_reader->promised_fit()) / 2) <
           d_reader->noise_fit() * least_hopeful_fit(d_reader->messages().size());
}

std::uint32_t Format1Decoder::syndrome()
{
    d_reader->join(d_bytes);
    return d_format.syndrome(d_bytes);
}

bool Format1Decoder::search(float fit)
{
    // Skipping a frame that fits like noise only saves time, so short frames get a wide margin.
    const std::size_t codewords = d_reader->messages().size();
    if (!(fit > d_reader->noise_fit() * (1 - 1 / std::sqrt(codewords)))) {
        return false;
    }
    d_search.start(d_bytes.size());
    d_reader->revise(
        std::clamp(CrcSearch::max_tries / 2 / codewords, least_candidates, most_candidates),
        [this](std::size_t codeword, Span<const Candidate> list) {
            d_search.offer(codeword, list);
        });
    return d_search.mend(syndrome(), d_reader->messages());
}

DecodedBody Format1Decoder::result(bool corrected)
{
    d_reader->join(d_bytes);
    return { { d_bytes.data(), d_bytes.size() - Format1::crc_bytes },
             corrected,
             d_reader->channel() };
}

} // namespace gr::boss
