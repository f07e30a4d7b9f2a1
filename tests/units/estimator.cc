// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_estimator.h"

#include "signals.h"

#include <gtest/gtest.h>

namespace gr::boss {
namespace {

using namespace signals;

class EstimatorTest : public testing::Test
{
protected:
    static constexpr int symbols = 8;

    void train(ChannelEstimator& estimator, const std::vector<Samples>& gains, float noise_var)
    {
        const Samples sent = qpsk(symbols * d_grid.carriers, d_random);
        estimator.add(0, received(sent, gains, noise_var, d_random).view(), sent.data());
    }

    //! The mean error on the first antenna, over that of estimating each carrier alone.
    double relative_error(const std::vector<Samples>& gains, float noise_var)
    {
        constexpr int trials = 200;
        ChannelEstimator estimator(d_grid, gains.size());
        double error = 0;
        for (int trial = 0; trial < trials; trial++) {
            estimator.reset();
            train(estimator, gains, noise_var);
            error += mean_square_error(estimator.solve()[0], gains[0]) / trials;
        }
        return error / (noise_var / symbols);
    }

    Grid d_grid{ Link::preset("indoor").settings() };
    ChannelEstimator d_estimator{ d_grid, 1 };
    Random d_random{ 1 };
    Samples d_two_paths = response(d_grid, { { -1.3, 0.8 }, { 5.6, { 0, 0.6 } } });
};

TEST_F(EstimatorTest, MeasuresTheSignalAndTheNoiseWithoutBias)
{
    constexpr int trials = 200;
    for (const float noise_var : { 1e-3F, 1.F, 8.F }) {
        CellLevels mean;
        for (int trial = 0; trial < trials; trial++) {
            d_estimator.reset();
            train(d_estimator, { response(d_grid, { { 2, 1 } }) }, noise_var);
            mean.signal += d_estimator.levels().signal / trials;
            mean.noise += d_estimator.levels().noise / trials;
        }
        EXPECT_NEAR(mean.signal, 1, 0.06);
        EXPECT_NEAR(mean.noise / noise_var, 1, 0.02);
    }
}

TEST_F(EstimatorTest, BelowTheNoiseAFewPathsBeatAGainForEachCarrier)
{
    EXPECT_LT(relative_error({ response(d_grid, { { 0.4, 1 } }) }, 6), 0.1);
    EXPECT_LT(relative_error({ d_two_paths }, 4), 0.16);
}

TEST_F(EstimatorTest, AStrongSignalGetsDetailThatNoFewPathsExplain)
{
    EXPECT_LT(relative_error({ noise(d_grid.carriers, 1, d_random) }, 1e-3), 1.05);
}

TEST_F(EstimatorTest, AStrongAntennaShowsAWeakOneWhereItsPathsLie)
{
    const Samples weak = response(d_grid, { { 9, 0.2 } });
    const Samples strong = response(d_grid, { { 9, { 0, 2 } } });
    EXPECT_LT(relative_error({ weak, strong }, 6), 0.6 * relative_error({ weak }, 6));
}

TEST_F(EstimatorTest, GivesTheDelaysOfTheFirstAndTheLastPath)
{
    train(d_estimator, { d_two_paths }, 0.1);
    d_estimator.solve();
    // The band resolves 1.3 samples, and within that a path may be split in two.
    EXPECT_NEAR(d_estimator.delay_span().first, -1.3, 1.3);
    EXPECT_NEAR(d_estimator.delay_span().second, 5.6, 1.3);
}

TEST_F(EstimatorTest, TakesCellsInPiecesThatEndWithinASymbol)
{
    const Samples sent = qpsk(200, d_random);
    const RowBuffer cells = received(sent, { d_two_paths }, 0, d_random);
    for (std::size_t first = 0; first < sent.size(); first += 25) {
        d_estimator.add(first, cells.view().columns(first, 25), &sent[first]);
    }
    EXPECT_LT(mean_square_error(d_estimator.solve_each_carrier()[0], d_two_paths), 1e-10);
}

TEST_F(EstimatorTest, WeighsWhatItRemembersAsItIsTold)
{
    train(d_estimator, { Samples(d_grid.carriers, 5) }, 0);
    d_estimator.forget(symbols * d_grid.carriers / 3);
    train(d_estimator, { Samples(d_grid.carriers, 1) }, 0);
    const Samples weighted_mean(d_grid.carriers, (5 + 3 * 1) / 4.F);
    EXPECT_LT(mean_square_error(d_estimator.solve_each_carrier()[0], weighted_mean), 1e-10);
}

TEST_F(EstimatorTest, SilenceGivesNoGainsAndSomeNoise)
{
    const Samples nothing(d_grid.carriers);
    train(d_estimator, { nothing }, 0);
    EXPECT_EQ(mean_square_error(d_estimator.solve()[0], nothing), 0);
    EXPECT_GT(d_estimator.levels().noise, 0);
}

} // namespace
} // namespace gr::boss
