// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/frame_decoder.h"

namespace gr::boss {

FrameDecoder::FrameDecoder(const Link& link, std::size_t antennas, const ChannelSource& channel)
    : d_link(link),
      d_grid(link.settings()),
      d_sounder(link, antennas),
      d_loader(link.settings()),
      d_body(BodyDecoder::of(link, antennas, channel)),
      d_reporter(link, antennas),
      d_first_gains(antennas, d_grid.carriers)
{
}

FrameDecoder::Result FrameDecoder::decode(const FrameInfo& info,
                                          Rows<const Complex> bins,
                                          Rows<const Complex> gains,
                                          Effort effort)
{
    if (gains.rows() == 0) {
        gains = d_sounder.measure(info, bins);
    }
    const Rows<const Complex> cells = d_loader.load(bins, info);
    for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
        d_grid.gather(gains[antenna].data(), d_first_gains[antenna].data());
    }
    d_loader.whitener().apply(d_first_gains.view());
    if (info.folded) {
        d_loader.quieten_carriers(d_first_gains.view());
    }

    const ReceivedFrame frame{
        *info.plan, cells, d_loader.whitener().live(), d_loader.weights(), d_first_gains.view()
    };
    const BodyDecoder::Result result = d_body->decode(frame, effort);
    const DecodedBody* body = std::get_if<DecodedBody>(&result);
    if (body == nullptr) {
        return std::get<Failure>(result);
    }
    auto [channel, antennas] =
        d_reporter.report(info, body->channel, d_loader.whitener(), cells);
    return Packet{ { body->payload.begin(), body->payload.end() },
                   std::move(channel),
                   info.sample_index,
                   info.plan->burst_length - info.missed_samples,
                   body->corrected,
                   std::move(antennas),
                   info.plan->mcs,
                   { body->confidence.begin(), body->confidence.end() } };
}

} // namespace gr::boss
