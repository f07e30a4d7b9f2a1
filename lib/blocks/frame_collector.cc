// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"

#include "blocks/link_metadata.h"

namespace gr::boss {

FrameCollector::FrameCollector(const Link& link, std::size_t symbols, gr::logger_ptr logger)
    : d_link(link), d_layout(link.settings()), d_symbols(symbols), d_logger(std::move(logger))
{
}

void FrameCollector::feed(Span<const Complex> bins,
                          std::uint64_t offset,
                          const std::vector<tag_t>& tags,
                          const std::function<void(const Collected&)>& on_frame)
{
    std::size_t position = 0;
    for (const tag_t& tag : tags) {
        if (tag.key == keys().chan_taps) {
            d_frame.gains = tag.value;
        } else if (tag.key == keys().boss_frame) {
            const std::size_t start = (tag.offset - offset) * d_layout.fft_len;
            if (take(bins.subspan(position, start - position))) {
                on_frame(d_frame);
            }
            position = start;
            open(tag);
        }
    }
    if (take(bins.subspan(position))) {
        on_frame(d_frame);
    }
}

void FrameCollector::open(const tag_t& tag)
{
    if (std::exchange(d_bins_wanted, 0) > 0) {
        d_logger->error("dropping a frame that the next one cut short");
    }
    d_bins.clear();
    try {
        d_frame = { frame_from_pmt(tag.value), tag.value, nullptr, tag.offset, {} };
        d_link.check_payload(d_frame.info.payload_bytes);
        const std::size_t symbols = d_layout.symbols(d_frame.info.payload_bytes);
        const long tagged =
            pmt::to_long(pmt::dict_ref(tag.value, keys().symbols, pmt::PMT_NIL));
        if (static_cast<std::size_t>(tagged) != symbols) {
            throw std::invalid_argument(fmt::format(
                "it has {} symbols, where this link's would have {}", tagged, symbols));
        }
        d_bins_wanted = (d_symbols > 0 ? d_symbols : symbols) * d_layout.fft_len;
    } catch (const std::logic_error& error) {
        d_logger->error("dropping a frame that is not from a frame_sync of the same link: {}",
                        error.what());
    }
}

//! Returns whether these bins complete the frame.
bool FrameCollector::take(Span<const Complex> bins)
{
    if (d_bins_wanted == 0) {
        return false;
    }
    if (d_bins.empty() && bins.size() >= d_bins_wanted) {
        d_frame.bins = bins.first(d_bins_wanted);
    } else {
        const std::size_t count = std::min(bins.size(), d_bins_wanted - d_bins.size());
        d_bins.insert(d_bins.end(), bins.begin(), bins.begin() + count);
        d_frame.bins = d_bins;
    }
    if (d_frame.bins.size() < d_bins_wanted) {
        return false;
    }
    d_bins_wanted = 0;
    return true;
}

} // namespace gr::boss
