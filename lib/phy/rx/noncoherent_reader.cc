// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/noncoherent_reader.h"

namespace gr::boss {

float NoncoherentReader::read(const ReceivedFrame& frame)
{
    begin(frame);
    d_promised_fit = start();
    float fit = 0;
    for (std::size_t i = 0; i < d_messages.size(); i++) {
        const Span<const Complex> cells =
            d_flat_channel.observe(d_format.opening_symbols() + i);
        decide_on(i, cells, {}, d_flat_channel.power());
        fit += learn(i);
    }
    return fit / d_messages.size();
}

void NoncoherentReader::revise(std::size_t most, const ListHandler& on_list)
{
    start();
    for (std::size_t i = 0; i < d_messages.size(); i++) {
        const Span<const Complex> cells =
            d_flat_channel.observe(d_format.opening_symbols() + i);
        list(i, cells, {}, d_flat_channel.power(), most, on_list);
        learn(i);
    }
}

//! Returns the fit of the opening.
float NoncoherentReader::start()
{
    const float score = d_flat_channel.start(
        d_frame->cells, d_frame->live_antennas, d_frame->plan.opening().values);
    return 2 * d_flat_channel.significance(score / d_format.opening_symbols(), 1);
}

float NoncoherentReader::learn(std::size_t codeword)
{
    return 2 *
           d_flat_channel.significance(d_flat_channel.learn_and_measure(decided(codeword)), 1);
}

} // namespace gr::boss
