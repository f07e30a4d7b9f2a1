// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/given_channel.h"

#include "common/refuse.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"
#include "phy/channel/channel_tracker.h"
#include "phy/format/waveform.h"
#include "phy/waveform/msk.h"

namespace gr::boss {
namespace {

//! `known` has the values of the frame's first cells, and 0 where none is known.
CellLevels measured_levels(const ReceivedFrame& frame, Span<const Complex> known)
{
    const std::size_t carriers = frame.gains.length();
    double signal = 0;
    double unexplained = 0;
    double weights = 0;
    for (std::size_t antenna = 0; antenna < frame.gains.rows(); antenna++) {
        signal += ops::energy(frame.gains[antenna]) / carriers;
    }
    for (std::size_t cell = 0; cell < known.size(); cell++) {
        if (known[cell] == Complex()) {
            continue;
        }
        const float weight = frame.weights.empty() ? 1 : frame.weights[cell];
        weights += weight * frame.live_antennas;
        for (std::size_t antenna = 0; antenna < frame.gains.rows(); antenna++) {
            unexplained +=
                std::norm(frame.cells[antenna][cell] -
                          weight * frame.gains[antenna][cell % carriers] * known[cell]);
        }
    }
    // The floors keep every ratio finite, without noise and without a signal.
    const double noise = std::max({ unexplained / weights, 1e-6 * signal, 1e-30 });
    return { float(std::max(signal, 1e-6 * noise)), float(noise) };
}

class FixedTracker final : public ChannelTracker
{
public:
    FixedTracker(const Grid& grid,
                 std::size_t antennas,
                 std::size_t block,
                 std::optional<CellLevels> levels)
        : ChannelTracker(grid, antennas, block), d_given(levels)
    {
    }

    bool offers(const Strategy& strategy) const override { return &strategy == &steady; }

    void start(const ReceivedFrame& frame, const Strategy& /*strategy*/) override
    {
        set_channel(frame.cells,
                    frame.gains,
                    d_given ? *d_given : measured_levels(frame, frame.plan.opening().values));
    }

private:
    void correct(Span<const Complex> /*decided*/, Complex /*match*/) override {}

    std::optional<CellLevels> d_given;
};

class FixedFrameChannel final : public FrameChannel
{
public:
    FixedFrameChannel(std::optional<CellLevels> levels, bool msk) : d_given(levels), d_msk(msk)
    {
    }

    void start(const ReceivedFrame& frame, Span<const Complex> known) override
    {
        d_levels = d_given ? *d_given : measured_levels(frame, known);
        d_frame = &frame;
    }

    void refine(Span<const Complex> /*expected*/, Span<const float> /*variances*/) override {}

    void match(Span<Complex> out, Span<float> precisions) const override
    {
        const std::size_t carriers = d_frame->gains.length();
        if (d_msk) {
            std::vector<Complex> chips(d_frame->cells.length());
            for (std::size_t antenna = 0; antenna < d_frame->cells.rows(); antenna++) {
                ops::add_scaled(d_frame->cells[antenna],
                                std::conj(d_frame->gains[antenna][0]) / d_levels.noise,
                                chips.data());
            }
            msk::cells_of(chips, out);
            return;
        }
        std::fill(out.begin(), out.end(), 0);
        for (std::size_t antenna = 0; antenna < d_frame->cells.rows(); antenna++) {
            for (std::size_t first = 0; first < out.size(); first += carriers) {
                ops::add_products_conj(d_frame->cells[antenna].subspan(first, carriers),
                                       d_frame->gains[antenna].data(),
                                       &out[first]);
            }
        }
        ops::scale(out, 1 / d_levels.noise);
        for (std::size_t cell = 0; cell < precisions.size(); cell++) {
            float sum = 0;
            for (std::size_t antenna = 0; antenna < d_frame->gains.rows(); antenna++) {
                sum += std::norm(d_frame->gains[antenna][cell % carriers]);
            }
            precisions[cell] =
                sum / d_levels.noise * (d_frame->weights.empty() ? 1 : d_frame->weights[cell]);
        }
    }

    float opening_share() const override { return mean_snr() / (1 + mean_snr()); }
    float mean_snr() const override { return d_levels.signal / d_levels.noise; }

    ChannelState measure(Span<const Complex> /*last_values*/) override
    {
        return { d_frame->gains, d_levels };
    }

private:
    std::optional<CellLevels> d_given;
    bool d_msk;
    CellLevels d_levels;
    const ReceivedFrame* d_frame = nullptr;
};

} // namespace

std::unique_ptr<ChannelTracker>
GivenChannel::for_codewords(const Grid& grid, std::size_t antennas, std::size_t block) const
{
    return std::make_unique<FixedTracker>(grid, antennas, block, d_levels);
}

std::unique_ptr<FrameChannel>
GivenChannel::for_frames(const Link& link, std::size_t /*antennas*/, Need need) const
{
    return need == Need::agility
               ? nullptr
               : std::make_unique<FixedFrameChannel>(d_levels, is_msk(link.settings()));
}

const ChannelSource& channel_source(const Link& link, const std::string& estimate)
{
    static const ChannelSource refined;
    static const GivenChannel given;
    if (estimate == "refine") {
        return refined;
    }
    if (estimate != "given") {
        refuse("estimate is '", estimate, "'; it must be 'refine' or 'given'");
    }
    if (!link.settings().coherent) {
        refuse("a non-coherent link's receiver uses no estimate of the channel, so none can be "
               "given");
    }
    if (is_msk(link.settings())) {
        refuse("an MSK receiver follows the carrier chip by chip, so no estimate can be given");
    }
    return given;
}

} // namespace gr::boss
