// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"

#include "blocks/link_metadata.h"
#include "common/refuse.h"
#include "dsp/vector_ops.h"

namespace gr::boss {

io_signature::sptr antenna_ports(int antennas, std::size_t values, bool optional)
{
    check_range("antennas", antennas, 1, max_link_antennas);
    return io_signature::make(optional ? 0 : antennas, antennas, sizeof(Complex) * values);
}

FrameCollector::FrameCollector(Link link,
                               std::size_t antennas,
                               std::size_t symbols,
                               gr::logger_ptr logger)
    : d_link(std::move(link)),
      d_fft_len(d_link.settings().fft_len),
      d_symbols(symbols),
      d_logger(std::move(logger)),
      d_tags(antennas),
      d_gains(antennas, d_fft_len),
      d_has_gains(antennas)
{
}

void FrameCollector::feed(const gr_vector_const_void_star& inputs,
                          std::size_t first,
                          std::size_t end,
                          std::uint64_t offset,
                          const Handler& on_frame)
{
    d_tags_read.assign(d_tags.size(), 0);
    std::size_t position = first;
    const auto take_until = [&](std::size_t until) {
        take_gains(offset + until);
        if (take_bins(inputs, position * d_fft_len, until * d_fft_len)) {
            const std::size_t tagged = std::count(d_has_gains.begin(), d_has_gains.end(), true);
            if (d_frame.bad_tag.empty() && tagged == d_has_gains.size()) {
                d_frame.gains = d_gains.view();
            } else if (d_frame.bad_tag.empty() && tagged > 0) {
                d_frame.bad_tag =
                    fmt::format("is on only {} of {} antennas", tagged, d_has_gains.size());
            }
            on_frame(d_frame);
        }
        position = until;
    };
    for (const tag_t& tag : d_tags[0]) {
        if (tag.key == keys().boss_frame) {
            take_until(tag.offset - offset);
            open(tag);
        }
    }
    take_until(end);
}

void FrameCollector::open(const tag_t& tag)
{
    if (std::exchange(d_open, false)) {
        d_logger->error("dropping a frame that the next one cut short");
    }
    std::fill(d_has_gains.begin(), d_has_gains.end(), false);
    try {
        pmt::pmt_t time;
        const FrameInfo info = frame_from_pmt(tag.value, d_link.frame_format(), &time);
        d_frame = { info, time, tag.offset, {}, {} };
        const std::size_t symbols = info.plan->symbols;
        d_bins.resize(d_tags.size(), (d_symbols > 0 ? d_symbols : symbols) * d_fft_len);
        d_bins_taken = 0;
        d_open = true;
    } catch (const std::logic_error& error) {
        d_logger->error("dropping a frame that is not from a frame_sync of the same link: {}",
                        error.what());
    }
}

void FrameCollector::take_gains(std::uint64_t end)
{
    for (std::size_t antenna = 0; antenna < d_tags.size(); antenna++) {
        const std::vector<tag_t>& tags = d_tags[antenna];
        for (std::size_t& i = d_tags_read[antenna]; i < tags.size() && tags[i].offset < end;
             i++) {
            const pmt::pmt_t& value = tags[i].value;
            if (tags[i].key != keys().chan_taps) {
                continue;
            }
            if (!pmt::is_c32vector(value)) {
                d_frame.bad_tag = "is not a c32vector";
            } else if (pmt::length(value) != d_fft_len) {
                d_frame.bad_tag =
                    fmt::format("has {} gains, but must have {}, one for each FFT bin",
                                pmt::length(value),
                                d_fft_len);
            } else {
                std::size_t size = 0;
                ops::copy_finite({ pmt::c32vector_elements(value, size), d_fft_len },
                                 d_gains[antenna].data());
                d_has_gains[antenna] = true;
            }
        }
    }
}

//! Returns whether these bins complete the frame.
bool FrameCollector::take_bins(const gr_vector_const_void_star& inputs,
                               std::size_t first,
                               std::size_t end)
{
    if (!d_open) {
        return false;
    }
    const std::size_t count = std::min(end - first, d_bins.length() - d_bins_taken);
    const auto bins_of = [&](std::size_t antenna) {
        return Span(static_cast<const Complex*>(inputs[antenna]) + first, count);
    };
    if (inputs.size() == 1 && count == d_bins.length()) {
        d_frame.bins = Rows(bins_of(0));
    } else {
        for (std::size_t antenna = 0; antenna < inputs.size(); antenna++) {
            std::copy_n(bins_of(antenna).data(), count, d_bins[antenna].data() + d_bins_taken);
        }
        d_frame.bins = d_bins.view();
    }
    d_bins_taken += count;
    d_open = d_bins_taken < d_bins.length();
    return !d_open;
}

} // namespace gr::boss
