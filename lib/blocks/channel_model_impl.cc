// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/channel_model.h>

#include "blocks/scheduler.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <mutex>

namespace gr::boss {
namespace {

class channel_model_impl : public channel_model
{
public:
    explicit channel_model_impl(const ChannelSettings& settings);

    void set_snr_db(double snr_db) override;
    void set_cfo_hz(double cfo_hz) override;
    void set_delay(double delay) override;
    void set_clock_ppm(double clock_ppm) override;
    void set_interferers(const std::string& interferers) override;

    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    std::size_t feed(Span<const Complex> input, std::uint64_t offset);
    std::size_t emit(gr_vector_void_star& outputs, std::size_t first, std::size_t end);

    std::mutex d_mutex;
    BurstChannel d_channel;
    std::vector<Span<Complex>> d_outputs;
    std::vector<tag_t> d_tags;
    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");
};

} // namespace

channel_model::sptr channel_model::make(const ChannelSettings& settings)
{
    return gnuradio::make_block_sptr<channel_model_impl>(settings);
}

channel_model_impl::channel_model_impl(const ChannelSettings& settings)
    : gr::block("channel_model",
                io_signature::make(1, 1, sizeof(Complex)),
                io_signature::make(1, 1, sizeof(Complex))),
      d_channel(settings),
      d_outputs(settings.antennas)
{
    set_output_signature(
        io_signature::make(settings.antennas, settings.antennas, sizeof(Complex)));
    set_tag_propagation_policy(TPP_DONT);
}

void channel_model_impl::set_snr_db(double snr_db)
{
    const std::lock_guard lock(d_mutex);
    d_channel.set_snr_db(snr_db);
}

void channel_model_impl::set_cfo_hz(double cfo_hz)
{
    const std::lock_guard lock(d_mutex);
    d_channel.set_cfo_hz(cfo_hz);
}

void channel_model_impl::set_delay(double delay)
{
    const std::lock_guard lock(d_mutex);
    d_channel.set_delay(delay);
}

void channel_model_impl::set_clock_ppm(double clock_ppm)
{
    const std::lock_guard lock(d_mutex);
    d_channel.set_clock_ppm(clock_ppm);
}

void channel_model_impl::set_interferers(const std::string& interferers)
{
    const std::lock_guard lock(d_mutex);
    d_channel.set_interferers(interferers);
}

void channel_model_impl::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    // The scheduler ends a block that asks for input when none will come, so ask only once
    // nothing is left inside.
    const std::lock_guard lock(d_mutex);
    if (d_channel.burst_open() && input_exhausted(*this)) {
        d_channel.end_burst();
    }
    ninput_items_required[0] = d_channel.readable() ? 0 : 1;
}

//! Writes input up to the next burst boundary, and returns how much that was.
std::size_t channel_model_impl::feed(Span<const Complex> input, std::uint64_t offset)
{
    std::size_t count = input.size();
    bool ends = false;
    for (const tag_t& tag : d_tags) {
        const bool is_end = tag.key == d_end_key;
        if (tag.offset < offset || (!is_end && tag.key != d_start_key)) {
            continue;
        }
        const std::size_t boundary = tag.offset - offset + (is_end ? 1 : 0);
        if (boundary <= count && (boundary > 0 || d_channel.burst_open())) {
            count = boundary;
            ends = true;
        }
    }
    d_channel.write(input.first(count));
    if (ends) {
        d_channel.end_burst();
    }
    return count;
}

//! Fills the outputs from `first` towards `end`, and returns how many samples that was.
std::size_t
channel_model_impl::emit(gr_vector_void_star& outputs, std::size_t first, std::size_t end)
{
    for (std::size_t antenna = 0; antenna < d_outputs.size(); ++antenna) {
        d_outputs[antenna] = { static_cast<Complex*>(outputs[antenna]) + first, end - first };
    }
    return d_channel.read_antennas(d_outputs);
}

int channel_model_impl::general_work(int noutput_items,
                                     gr_vector_int& ninput_items,
                                     gr_vector_const_void_star& input_items,
                                     gr_vector_void_star& output_items)
{
    const std::lock_guard lock(d_mutex);
    const Span<const Complex> input(static_cast<const Complex*>(input_items[0]),
                                    ninput_items[0]);
    get_tags_in_window(d_tags, 0, 0, input.size());

    std::size_t consumed = 0;
    std::size_t produced = emit(output_items, 0, noutput_items);
    while (consumed < input.size() && !d_channel.readable()) {
        consumed += feed(input.subspan(consumed), nitems_read(0) + consumed);
        produced += emit(output_items, produced, noutput_items);
    }
    return finish_work(*this, consumed, produced);
}

} // namespace gr::boss
