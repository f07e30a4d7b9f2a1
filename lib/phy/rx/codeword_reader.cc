// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/codeword_reader.h"

#include "phy/rx/coherent_reader.h"
#include "phy/rx/noncoherent_reader.h"

namespace gr::boss {
namespace {

//! The CRC search never gets as far as a rival that is this many nats behind.
constexpr float safe_lead = 12;

} // namespace

std::unique_ptr<CodewordReader>
CodewordReader::of(const Link& link, std::size_t antennas, const ChannelSource& channel)
{
    if (link.settings().coherent) {
        return std::make_unique<CoherentReader>(link, antennas, channel);
    }
    return std::make_unique<NoncoherentReader>(link);
}

CodewordReader::CodewordReader(const Link& link)
    : d_format(dynamic_cast<const CodewordFormat&>(link.frame_format())),
      d_decoder(d_format.code(),
                link.settings().decoder,
                link.settings().list_size,
                link.settings().sphere),
      d_codeword(d_format.code().length())
{
}

void CodewordReader::begin(const ReceivedFrame& frame)
{
    d_frame = &frame;
    d_close_in_a_row = 0;
    d_messages.resize(frame.plan.codewords);
    d_confidence.resize(frame.plan.codewords);
}

void CodewordReader::decide_on(std::size_t codeword,
                               Span<const Complex> cells,
                               Span<const Complex> gains,
                               float noise)
{
    const Decision decision = d_decoder.decode(cells, gains, noise);
    d_messages[codeword] = decision.message;
    d_confidence[codeword] = decision.confidence;
}

void CodewordReader::list(std::size_t codeword,
                          Span<const Complex> cells,
                          Span<const Complex> gains,
                          float noise,
                          std::size_t most,
                          const ListHandler& on_list)
{
    d_candidates.resize(most);
    const Span<Candidate> room = d_candidates;
    // A short list shows whether the long one is needed. Among weak codewords it mostly is.
    const bool expect_close = d_close_in_a_row >= 2;
    std::size_t count =
        d_decoder.candidates(cells, gains, noise, expect_close ? room : room.first(2));
    const bool close =
        count >= 2 && room[0].log_likelihood - room[1].log_likelihood < safe_lead;
    d_close_in_a_row = close ? d_close_in_a_row + 1 : 0;
    if (!close) {
        count = std::min<std::size_t>(count, 2);
    } else if (!expect_close) {
        count = d_decoder.candidates(cells, gains, noise, room);
    }
    if (count > 0) {
        d_messages[codeword] = room[0].message;
        on_list(codeword, room.first(count));
    }
}

Span<const Complex> CodewordReader::decided(std::size_t codeword)
{
    d_format.code().encode(d_messages[codeword], d_codeword);
    return d_codeword;
}

} // namespace gr::boss
