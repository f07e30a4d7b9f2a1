// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/given_channel.h"

#include "dsp/vector_ops.h"
#include "phy/channel/channel_tracker.h"

namespace gr::boss {
namespace {

class FixedTracker final : public ChannelTracker
{
public:
    FixedTracker(const Grid& grid, std::size_t antennas, std::size_t block, CellLevels levels)
        : ChannelTracker(grid, antennas, block), d_given(levels)
    {
    }

    bool offers(const Strategy& strategy) const override { return &strategy == &steady; }

    void start(const ReceivedFrame& frame, const Strategy& /*strategy*/) override
    {
        set_channel(frame.cells, frame.gains, d_given);
    }

private:
    void correct(Span<const Complex> /*decided*/, Complex /*match*/) override {}

    CellLevels d_given;
};

class FixedFrameChannel final : public FrameChannel
{
public:
    explicit FixedFrameChannel(CellLevels levels) : d_given(levels) {}

    void start(const ReceivedFrame& frame, Span<const Complex> /*known*/) override
    {
        d_frame = &frame;
    }

    void refine(Span<const Complex> /*expected*/, Span<const float> /*variances*/) override {}

    void match(Span<Complex> out, Span<float> precisions) const override
    {
        const std::size_t carriers = d_frame->gains.length();
        std::fill(out.begin(), out.end(), 0);
        for (std::size_t antenna = 0; antenna < d_frame->cells.rows(); antenna++) {
            for (std::size_t first = 0; first < out.size(); first += carriers) {
                ops::add_products_conj(d_frame->cells[antenna].subspan(first, carriers),
                                       d_frame->gains[antenna].data(),
                                       &out[first]);
            }
        }
        ops::scale(out, 1 / d_given.noise);
        for (std::size_t cell = 0; cell < precisions.size(); cell++) {
            float sum = 0;
            for (std::size_t antenna = 0; antenna < d_frame->gains.rows(); antenna++) {
                sum += std::norm(d_frame->gains[antenna][cell % carriers]);
            }
            precisions[cell] =
                sum / d_given.noise * (d_frame->weights.empty() ? 1 : d_frame->weights[cell]);
        }
    }

    float opening_share() const override { return mean_snr() / (1 + mean_snr()); }
    float mean_snr() const override { return d_given.signal / d_given.noise; }

    ChannelState measure(Span<const Complex> /*last_values*/) override
    {
        return { d_frame->gains, d_given };
    }

private:
    CellLevels d_given;
    const ReceivedFrame* d_frame = nullptr;
};

} // namespace

std::unique_ptr<ChannelTracker>
GivenChannel::for_codewords(const Grid& grid, std::size_t antennas, std::size_t block) const
{
    return std::make_unique<FixedTracker>(grid, antennas, block, d_levels);
}

std::unique_ptr<FrameChannel>
GivenChannel::for_frames(const Link& /*link*/, std::size_t /*antennas*/, Need need) const
{
    return need == Need::agility ? nullptr : std::make_unique<FixedFrameChannel>(d_levels);
}

} // namespace gr::boss
