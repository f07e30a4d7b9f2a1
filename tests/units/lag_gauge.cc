// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/lag_gauge.h"

#include <gtest/gtest.h>

namespace gr::boss {
namespace {

//! A radio of 1000 samples a second, behind a buffer of one second, on a simulated clock.
class LagGaugeTest : public testing::Test
{
protected:
    static constexpr std::size_t piece = 10;

    LagGaugeTest() { d_gauge.begin(0, now()); }

    LagGauge::Clock::time_point now() const
    {
        return LagGauge::Clock::time_point(std::chrono::milliseconds(1 + d_milliseconds));
    }

    //! The radio hands over `chunk` samples at a time, and the block takes `cost` milliseconds
    //! for a piece. Returns the largest share.
    double receive(std::size_t samples, std::size_t chunk, std::size_t cost)
    {
        double most = 0;
        for (const std::size_t end = d_taken + samples; d_taken < end; d_taken += piece) {
            while (d_milliseconds / chunk * chunk < d_taken + piece) {
                d_milliseconds++;
            }
            d_gauge.begin(d_milliseconds / chunk * chunk - d_taken, now());
            most = std::max(most, d_gauge.share(now()));
            d_milliseconds += cost;
            d_gauge.end(piece, now());
        }
        return most;
    }

    LagGauge d_gauge{ 1000, 1000 };
    std::size_t d_milliseconds = 0;
    std::size_t d_taken = 0;
};

TEST_F(LagGaugeTest, ASlowBlockFallsBehindAndAFastOneCatchesUp)
{
    EXPECT_NEAR(receive(1000, piece, 15), 0.5, 0.02);
    EXPECT_TRUE(d_gauge.is_paced());
    receive(1000, piece, 1);
    EXPECT_LT(receive(100, piece, 1), 0.02);
}

TEST_F(LagGaugeTest, ADriversLargeChunksAreNoLag) { EXPECT_LT(receive(5000, 500, 1), 0.06); }

TEST_F(LagGaugeTest, ASlowBlockFallsBehindLargeChunksToo)
{
    EXPECT_NEAR(receive(1000, 250, 15), 0.5, 0.02);
    EXPECT_TRUE(d_gauge.is_paced());
}

TEST_F(LagGaugeTest, AStallThatIsSoonMadeUpIsNoLag)
{
    receive(100, piece, 1);
    d_milliseconds += 800;
    EXPECT_LT(receive(1000, piece, 1), 0.1);
}

TEST_F(LagGaugeTest, AFileIsNotPaced)
{
    d_gauge.begin(1000, now());
    EXPECT_FALSE(d_gauge.is_paced());
    EXPECT_EQ(d_gauge.share(now()), 0);
}

} // namespace
} // namespace gr::boss
