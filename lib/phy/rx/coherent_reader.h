// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_tracker.h"
#include "phy/rx/codeword_reader.h"

namespace gr::boss {

//! Decodes each codeword with the channel that a ChannelTracker predicts, and feeds it the
//! decision. A revision runs backward, from where the channel is known best.
class CoherentReader final : public CodewordReader
{
public:
    CoherentReader(const Link& link, std::size_t antennas, const ChannelSource& channel);

    float read(const ReceivedFrame& frame) override;
    std::optional<float> reread(float fit, Retries retries) override;
    bool reread_as_retuned() override;
    void revise() override;
    void revise(std::size_t most, const ListHandler& on_list) override;

    ChannelState channel() override { return d_tracker->state(); }

private:
    struct Input {
        Span<const Complex> cells;
        Span<const Complex> gains;
        float noise;
    };

    void start(const ChannelTracker::Strategy& strategy);
    bool is_strong() const;
    float decide_all();
    float decide(std::size_t codeword);
    void choose_frequency_step(std::size_t codeword);
    Input observe(std::size_t codeword);

    double d_sample_rate;
    std::unique_ptr<ChannelTracker> d_tracker;
    bool d_tries_steps = false;
    std::vector<Complex> d_equalised;
};

} // namespace gr::boss
