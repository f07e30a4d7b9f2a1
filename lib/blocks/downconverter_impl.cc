// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/downconverter.h>

#include "blocks/link_metadata.h"
#include "blocks/radio_time.h"
#include "blocks/scheduler.h"

#include <gnuradio/io_signature.h>

#include <cmath>

namespace gr::boss {
namespace {

class downconverter_impl : public downconverter
{
public:
    explicit downconverter_impl(const Tuning& tuning)
        : gr::block("boss_downconverter",
                    io_signature::make(1, 1, sizeof(Complex)),
                    io_signature::make(1, 1, sizeof(Complex))),
          d_tuning(tuning),
          d_tuner(tuning, Tuner::Direction::down)
    {
        set_tag_propagation_policy(TPP_DONT);
        // The scheduler makes the input buffer twice this decimation, which is 50 ms.
        set_relative_rate(1, std::clamp<double>(tuning.capture_rate / 40, 1 << 14, 1 << 20));
        prepare_buffers();
    }

    bool start() override
    {
        d_tuner.restart();
        d_waiting = {};
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required[0] = !d_waiting.empty() || input_exhausted(*this) ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        std::size_t consumed = 0;
        if (d_waiting.empty() && ninput_items[0] > 0) {
            consumed =
                std::min<double>(ninput_items[0], std::ceil(noutput_items * d_tuner.step()));
            move_tags(consumed);
            d_tuned =
                d_tuner.process({ static_cast<const Complex*>(input_items[0]), consumed });
            d_waiting = d_tuned;
        } else if (d_waiting.empty() && input_exhausted(*this)) {
            d_tuned = d_tuner.flush();
            d_waiting = d_tuned;
            if (d_waiting.empty()) {
                return WORK_DONE;
            }
        }
        const std::size_t count = std::min<std::size_t>(noutput_items, d_waiting.size());
        std::copy_n(d_waiting.data(), count, static_cast<Complex*>(output_items[0]));
        d_waiting = d_waiting.subspan(count);
        return finish_work(*this, consumed, count);
    }

private:
    void move_tags(std::size_t count)
    {
        get_tags_in_window(d_tags, 0, 0, count);
        for (tag_t& tag : d_tags) {
            const double position = tag.offset / d_tuner.step();
            tag.offset = std::ceil(position);
            if (tag.key == keys().rx_time) {
                if (const std::optional<RadioTime> time = RadioTime::from_pmt(tag.value)) {
                    tag.value =
                        time->plus((tag.offset - position) / d_tuning.link_rate).to_pmt();
                }
            } else if (tag.key == keys().rx_rate && pmt::is_real(tag.value)) {
                tag.value = pmt::from_double(pmt::to_double(tag.value) / d_tuner.step());
            } else if (tag.key == d_rx_freq && pmt::is_real(tag.value)) {
                tag.value = pmt::from_double(pmt::to_double(tag.value) + d_tuning.offset);
            }
            add_item_tag(0, tag);
        }
    }

    Tuning d_tuning;
    Tuner d_tuner;
    const pmt::pmt_t d_rx_freq = pmt::mp("rx_freq");
    std::vector<tag_t> d_tags;
    std::vector<Complex> d_tuned;
    Span<const Complex> d_waiting; //!< what the output had no room for
};

} // namespace

downconverter::sptr downconverter::make(const Tuning& tuning)
{
    return gnuradio::make_block_sptr<downconverter_impl>(tuning);
}

} // namespace gr::boss
