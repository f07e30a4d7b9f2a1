// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_smoother.h"

#include "phy/format/format.h"
#include "signals.h"

#include <gtest/gtest.h>

#include <functional>

namespace gr::boss {
namespace {

using namespace signals;

class SmootherTest : public testing::Test
{
protected:
    using Channel = std::function<std::vector<Path>(double symbol)>;

    //! Sends a frame of 256 bytes with random cells, and starts the smoother from its pilots.
    void start(const Channel& channel, float noise_var)
    {
        const std::vector<Complex>& known = d_plan->cell_map().known;
        d_sent = qpsk(known.size(), d_random);
        d_truth.clear();
        for (std::size_t cell = 0; cell < known.size(); cell++) {
            d_sent[cell] =
                known[cell] != Complex() || cell < d_grid.carriers ? known[cell] : d_sent[cell];
            if (cell % d_grid.carriers == 0) {
                const std::size_t symbol = cell / d_grid.carriers;
                const Samples now = response(d_grid, channel(symbol));
                d_truth.insert(d_truth.end(), now.begin(), now.end());
            }
        }
        d_cells = received(d_sent, { d_truth }, noise_var, d_random);
        d_estimator.train(0, d_cells.view(), d_plan->opening().values);
        d_frame.emplace(ReceivedFrame{ *d_plan, d_cells.view(), 1, {}, d_estimator.solve() });
        d_smoother.start(*d_frame, known);
    }

    //! What the estimate's errors cost, in dB of SNR.
    double loss_db()
    {
        Samples matched(d_sent.size());
        d_smoother.match(matched, {});
        double shared = 0, estimated = 0, right = 0;
        for (std::size_t cell = 0; cell < matched.size(); cell++) {
            const Complex gain = std::conj(matched[cell] / d_cells[0][cell]);
            shared += (gain * std::conj(d_truth[cell])).real();
            estimated += std::norm(gain);
            right += std::norm(d_truth[cell]);
        }
        return -10 * std::log10(shared * std::abs(shared) / (estimated * right));
    }

    Link d_link = Link::preset("boss-ldpc");
    SharedPlan d_plan = d_link.frame_format().plan(256);
    Grid d_grid{ d_link.settings() };
    ChannelEstimator d_estimator{ d_grid, 1 };
    ChannelSmoother d_smoother{ d_grid, 1, d_plan->symbols };
    Random d_random{ 1 };
    Samples d_sent, d_truth;
    RowBuffer d_cells;
    std::optional<ReceivedFrame> d_frame;
};

TEST_F(SmootherTest, FindsACarrierOffsetBelowTheNoise)
{
    start(
        [](double symbol) {
            return std::vector<Path>{ { 0, Complex(phasor(0.04 * symbol)) } };
        },
        6);
    EXPECT_LT(loss_db(), 0.5);
    d_smoother.refine(d_sent, {});
    EXPECT_LT(loss_db(), 0.05);
    EXPECT_NEAR(d_smoother.mean_snr(), 1.0 / 6, 0.02);
    EXPECT_NEAR(
        d_smoother
            .measure(Span<const Complex>(d_sent).subspan(d_sent.size() - 60 * d_grid.carriers))
            .phase_drift,
        0.04,
        0.001);
}

TEST_F(SmootherTest, FollowsASampleClockThatIsOff)
{
    start([](double symbol) { return std::vector<Path>{ { 60e-6 * 80 * symbol, 1 } }; }, 3);
    d_smoother.refine(d_sent, {});
    EXPECT_LT(loss_db(), 0.1);
}

TEST_F(SmootherTest, DecisionsLetItFollowAnEchoThatMoves)
{
    start(
        [](double symbol) {
            return std::vector<Path>{ { 0, Complex(1 + 0.5 * std::sin(0.02 * symbol)) },
                                      { 4, 0.6F * Complex(phasor(0.02 * symbol)) } };
        },
        2);
    const double from_pilots = loss_db();
    d_smoother.refine(d_sent, {});
    EXPECT_LT(loss_db(), 0.3);
    EXPECT_LT(loss_db(), from_pilots / 2);
}

} // namespace
} // namespace gr::boss
