// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/noncoherent_reader.h"

namespace gr::boss {

NoncoherentReader::NoncoherentReader(const Link& link,
                                     const CodewordFormat& format,
                                     std::size_t antennas)
    : CodewordReader(link, format), d_timing(format.grid()), d_meter(format.grid(), antennas)
{
}

float NoncoherentReader::read(const ReceivedFrame& frame)
{
    d_frame = &frame;
    d_close_in_a_row = 0;
    d_messages.resize(d_format.codewords(frame.info.payload_bytes));
    d_promised_fit = start();
    float fit = 0;
    for (std::size_t i = 0; i < d_messages.size(); i++) {
        const Span<const Complex> cells = d_timing.observe(d_format.known_symbols() + i);
        d_messages[i] = d_decoder.decode(cells, {}, d_timing.power()).message;
        fit += learn(i, cells);
    }
    return fit / d_messages.size();
}

void NoncoherentReader::revise(std::size_t most, const ListHandler& on_list)
{
    start();
    for (std::size_t i = 0; i < d_messages.size(); i++) {
        const Span<const Complex> cells = d_timing.observe(d_format.known_symbols() + i);
        list(i, cells, {}, d_timing.power(), most, on_list);
        learn(i, cells);
    }
}

//! Returns the fit of the known symbols.
float NoncoherentReader::start()
{
    d_meter.reset();
    const float score = d_timing.start(d_frame->cells, d_frame->live_antennas, d_frame->known);
    return 2 * d_timing.surprise(score / d_format.known_symbols(), 1);
}

float NoncoherentReader::learn(std::size_t codeword, Span<const Complex> cells)
{
    const Span<const Complex> values = decided(codeword);
    const float score = d_timing.learn(values);

    d_meter.add(cells, values, d_timing.gains());
    return 2 * d_timing.surprise(score, 1);
}

} // namespace gr::boss
