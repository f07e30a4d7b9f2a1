// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/detector.h"

#include "phy/waveform/burst_builder.h"
#include "signals.h"

#include <gtest/gtest.h>

namespace gr::boss {
namespace {

using namespace signals;

class DetectorTest : public testing::Test
{
protected:
    static constexpr double max_cfo = 0.01; //!< cycles per sample
    static constexpr std::size_t spacing = 2001;

    std::deque<Detection> search(const std::vector<Samples>& antennas) const
    {
        constexpr std::size_t shortest_frame = 1000;
        Detector detector(d_link,
                          antennas.size(),
                          max_cfo * d_link.settings().sample_rate,
                          1,
                          shortest_frame);
        const Histories histories = histories_of(antennas);
        std::deque<Detection> found;
        detector.reset(0);
        while (detector.block_start() + std::ptrdiff_t(detector.block_size()) <=
               histories[0].end()) {
            const std::size_t known = found.size();
            const double promised = detector.earliest_start();
            detector.scan(histories, found);
            EXPECT_TRUE(found.size() == known || found[known].start >= promised);
        }
        return found;
    }

    //! Of 100 preambles at random offsets, how many are found where they are.
    int hits(double snr_db, std::size_t antennas = 1)
    {
        constexpr std::size_t count = 100;
        std::vector<Samples> samples(antennas);
        for (Samples& antenna : samples) {
            antenna = noise((count + 2) * spacing, noise_var(snr_db), d_random);
        }
        for (std::size_t i = 1; i <= count; i++) {
            const double cfo = max_cfo * (2 * d_random.uniform() - 1);
            for (Samples& antenna : samples) {
                mix(antenna, d_preamble, i * spacing, qpsk(1, d_random)[0], cfo);
            }
        }
        const std::deque<Detection> found = search(samples);
        return std::count_if(found.begin(), found.end(), [](const Detection& one) {
            return std::abs(std::remainder(one.start, spacing)) < 1;
        });
    }

    static float noise_var(double snr_db) { return Link::burst_power / from_db(snr_db); }

    Link d_link = Link::preset("indoor");
    BurstBuilder d_builder{ d_link };
    Span<const Complex> d_preamble = d_builder.build({});
    Random d_random{ 1 };
};

const Detection& clearest(const std::deque<Detection>& found)
{
    return *std::max_element(found.begin(), found.end(), [](const auto& a, const auto& b) {
        return a.margin < b.margin;
    });
}

TEST_F(DetectorTest, GivesThePlaceAndTheOffsetOfAPreamble)
{
    for (int step = -10; step <= 10; step++) {
        const std::size_t start = 1000 + 47 * step;
        const double cfo = max_cfo * step / 10;
        Samples samples = noise(4000, noise_var(0), d_random);
        mix(samples, d_preamble, start, { 0, 1 }, cfo);
        const std::deque<Detection> found = search({ samples });
        ASSERT_FALSE(found.empty());
        EXPECT_NEAR(clearest(found).start, start, 0.3);
        // The offsets that it tries are half a cycle per preamble apart.
        EXPECT_NEAR(clearest(found).cfo, cfo, 0.35 / d_preamble.size());
    }
}

TEST_F(DetectorTest, PlacesAPreambleByItsStrongestPath)
{
    Samples samples = noise(4000, noise_var(10), d_random);
    mix(samples, d_preamble, 1000, 0.5);
    mix(samples, d_preamble, 1003, 1);
    const std::deque<Detection> found = search({ samples });
    ASSERT_FALSE(found.empty());
    EXPECT_NEAR(clearest(found).start, 1003, 0.3);
}

TEST_F(DetectorTest, FindsPreamblesAtTheLinksSensitivityButNotFarBelow)
{
    EXPECT_GE(hits(-9.3), 98);
    EXPECT_LE(hits(-19), 15);
}

TEST_F(DetectorTest, FourAntennasFindWhatOneMisses)
{
    EXPECT_LE(hits(-14.5), 70);
    EXPECT_GE(hits(-14.5, 4), 97);
}

TEST_F(DetectorTest, NoisePassesSeldomOnAnyNumberOfAntennas)
{
    for (const std::size_t antennas : { 1, 4 }) {
        std::vector<Samples> samples(antennas);
        for (Samples& antenna : samples) {
            antenna = noise(1'000'000, 1, d_random);
        }
        EXPECT_LE(search(samples).size(), 30U);
    }
}

TEST_F(DetectorTest, SilenceHoldsNothing) { EXPECT_TRUE(search({ Samples(10'000) }).empty()); }

TEST_F(DetectorTest, TheScaleOfTheSamplesChangesNothing)
{
    Samples samples = noise(4000, noise_var(-5), d_random);
    mix(samples, d_preamble, 1000, 1);
    const std::deque<Detection> found = search({ samples });
    ASSERT_FALSE(found.empty());
    for (const float scale : { 1e-6F, 1e6F }) {
        Samples scaled(samples.size());
        mix(scaled, samples, 0, scale);
        const std::deque<Detection> again = search({ scaled });
        ASSERT_EQ(again.size(), found.size());
        EXPECT_NEAR(clearest(again).margin, clearest(found).margin, 0.01);
    }
}

TEST_F(DetectorTest, AStrongSignalDoesNotHideThePreambleRightAfterIt)
{
    Samples samples = noise(4000, noise_var(-5), d_random);
    mix(samples, noise(1500, noise_var(-40), d_random), 0, 1);
    mix(samples, d_preamble, 1500, 1);
    const std::deque<Detection> found = search({ samples });
    ASSERT_FALSE(found.empty());
    EXPECT_NEAR(clearest(found).start, 1500, 0.5);
}

} // namespace
} // namespace gr::boss
