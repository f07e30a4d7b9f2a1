// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_tracker.h"

#include "phy/channel/given_channel.h"
#include "signals.h"

#include <gtest/gtest.h>

#include <functional>

namespace gr::boss {
namespace {

using namespace signals;

class TrackerTest : public testing::Test
{
protected:
    static constexpr std::size_t block = 128;
    static constexpr std::size_t known = 3 * block;
    static constexpr std::size_t blocks = 200;
    static constexpr double symbols = (known + blocks * block) / 48.0;

    //! The channel's paths at each symbol.
    using Channel = std::function<std::vector<Path>(double symbol)>;

    static Channel turning(double radians_per_symbol)
    {
        return [=](double symbol) {
            return std::vector<Path>{ { 0, Complex(phasor(radians_per_symbol * symbol)) } };
        };
    }

    //! Sends a frame, and starts the tracker from its known cells. Each antenna has a delay and
    //! a phase of its own.
    void start(const Channel& channel,
               float noise_var,
               const ChannelTracker::Strategy& strategy = ChannelTracker::steady,
               std::size_t antennas = 1)
    {
        std::vector<Samples> gains(antennas);
        for (std::size_t antenna = 0; antenna < antennas; antenna++) {
            for (int symbol = 0; symbol < symbols; symbol++) {
                std::vector<Path> paths = channel(symbol);
                for (Path& path : paths) {
                    path = { path.delay + antenna, path.gain * Complex(phasor(2.0 * antenna)) };
                }
                const Samples now = response(d_grid, paths);
                gains[antenna].insert(gains[antenna].end(), now.begin(), now.end());
            }
        }
        d_cells = received(d_sent, gains, noise_var, d_random);
        ChannelEstimator estimator(d_grid, antennas);
        estimator.add(0, d_cells.view().columns(0, known), d_sent.data());
        d_tracker = std::make_unique<ChannelTracker>(d_grid, antennas, block);
        d_tracker->start({ d_plan, d_cells.view(), antennas, {}, estimator.solve() }, strategy);
    }

    Span<const Complex> sent(std::size_t index) const
    {
        return { &d_sent[known + index * block], block };
    }

    //! The power in a block that the tracker's gains do not explain.
    double observe(std::size_t index)
    {
        const auto [cells, gains] = d_tracker->observe(known + index * block, block);
        Samples expected(block);
        for (std::size_t i = 0; i < block; i++) {
            expected[i] = gains[i] * sent(index)[i];
        }
        return mean_square_error(cells, expected);
    }

    //! Teaches it every block. Returns the mean of observe() over the second half.
    double follow()
    {
        double error = 0;
        for (std::size_t index = 0; index < blocks; index++) {
            const double one = observe(index);
            error += index < blocks / 2 ? 0 : 2 * one / blocks;
            d_tracker->learn(sent(index));
        }
        return error;
    }

    Grid d_grid{ Link::preset("indoor").settings() };
    Random d_random{ 1 };
    Samples d_sent = qpsk(known + blocks * block, d_random);
    FramePlan d_plan{ {}, { { 0, 0, { d_sent.begin(), d_sent.begin() + known } } } };
    RowBuffer d_cells;
    std::unique_ptr<ChannelTracker> d_tracker;
};

TEST_F(TrackerTest, FollowsAndReportsACarrierOffsetBelowTheNoise)
{
    start(turning(0.03), 4);
    EXPECT_NEAR(follow(), 4, 0.12);
    EXPECT_NEAR(d_tracker->state().phase_drift, 0.03, 0.004);
    d_tracker->refresh();
    EXPECT_NEAR(d_tracker->levels().signal, 1, 0.12);
    EXPECT_NEAR(d_tracker->levels().noise, 4, 0.25);
}

TEST_F(TrackerTest, FollowsASampleClockThatIsOff)
{
    start([](double symbol) { return std::vector<Path>{ { 50e-6 * 80 * symbol, 1 } }; }, 0.01);
    EXPECT_LT(follow(), 0.011);
}

TEST_F(TrackerTest, OnlyTheAgileStrategyFollowsAnEchoThatMoves)
{
    const Channel moving = [](double symbol) {
        return std::vector<Path>{ { 0, 1 }, { 4, 0.5F * Complex(phasor(0.02 * symbol)) } };
    };
    start(moving, 0.1, ChannelTracker::agile);
    EXPECT_LT(follow(), 0.12);
    start(moving, 0.1, ChannelTracker::steady);
    EXPECT_GT(follow(), 0.15);
}

TEST_F(TrackerTest, OnlyTheRetunedStrategyFollowsAStepOfTheCarrier)
{
    const Channel stepping = [](double symbol) {
        return turning(0.3)(std::max(symbol - 0.7 * symbols, 0.0));
    };
    start(stepping, 0.1, ChannelTracker::retuned);
    EXPECT_LT(follow(), 0.15);
    start(stepping, 0.1, ChannelTracker::steady);
    EXPECT_GT(follow(), 0.15);
}

TEST_F(TrackerTest, AddsTheAntennasSignalsButNotTheirNoise)
{
    start(turning(0.01), 2, ChannelTracker::steady, 4);
    EXPECT_NEAR(follow(), 2, 0.08);
    d_tracker->refresh();
    EXPECT_NEAR(d_tracker->levels().signal, 4, 0.25);
}

TEST_F(TrackerTest, RightDecisionsFitAndWrongOnesDoNot)
{
    start(turning(0), 1);
    observe(0);
    EXPECT_LT(d_tracker->fit(sent(1)), 8);
    // Twice the block's length, times the signal's share of the power.
    const float fit = d_tracker->fit(sent(0));
    EXPECT_NEAR(fit, block, 25);
    EXPECT_EQ(d_tracker->learn(sent(0)), fit);
}

TEST_F(TrackerTest, FollowsTheFrameBackToItsStart)
{
    start(turning(0.03), 0.1);
    follow();
    d_tracker->turn_back();
    for (std::size_t index = blocks; index-- > 0;) {
        ASSERT_LT(observe(index), 0.14) << index;
        d_tracker->learn(sent(index));
    }
}

TEST_F(TrackerTest, LearnsNothingIfTheChannelIsGiven)
{
    start(turning(0), 0);
    const Samples wrong(d_grid.carriers, { 0, 1 });
    d_tracker = GivenChannel(CellLevels{ 1, 1 }).for_codewords(d_grid, 1, block);
    d_tracker->start({ d_plan, d_cells.view(), 1, {}, Rows(Span<const Complex>(wrong)) },
                     ChannelTracker::steady);
    EXPECT_NEAR(follow(), 2, 1e-4);
}

} // namespace
} // namespace gr::boss
