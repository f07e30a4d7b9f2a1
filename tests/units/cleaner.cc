// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/cleaner.h"

#include "phy/waveform/burst_builder.h"
#include "phy/waveform/frame.h"
#include "signals.h"

#include <gtest/gtest.h>

namespace gr::boss {
namespace {

using namespace signals;

//! Levels are over the noise, whose power is 1.
class CleanerTest : public testing::Test
{
protected:
    static constexpr std::size_t length = 24'000;
    static constexpr std::size_t step = 100;
    static constexpr std::size_t usable = length - 6 * step;

    //! Hands it one sample after another, and asks for each step of them until it has them
    //! clean. Returns the first antenna's.
    Samples clean(const std::vector<Samples>& antennas)
    {
        constexpr double max_cfo = 30e3;
        d_front_end = std::make_unique<FrontEnd>(d_link.settings(), max_cfo, antennas.size());
        d_cleaner = std::make_unique<Cleaner>(
            d_link.settings(), max_cfo, antennas.size(), *d_front_end);
        d_histories = histories_of(std::vector<Samples>(antennas.size()), Cleaner::look_back);
        d_waits.clear();
        for (std::int64_t until = step; until <= std::int64_t(usable); until += step) {
            while (!d_cleaner->clean(d_histories, until)) {
                for (std::size_t i = 0; i < antennas.size(); i++) {
                    const Complex next = antennas[i].at(d_histories[i].end());
                    *d_histories[i].extend(1) = next;
                }
            }
            d_waits.push_back(d_histories[0].end() - until);
        }
        const Span<const Complex> cleaned = d_histories[0].view(0, usable);
        return { cleaned.begin(), cleaned.end() };
    }

    //! The power by which the cleaned samples differ from d_noise, once it has settled.
    double error(const Samples& cleaned, std::size_t first = 1000) const
    {
        return mean_square_error({ &cleaned[first], usable - first },
                                 { &d_noise[first], usable - first });
    }

    Samples with_tone(Samples samples, double cycles, double db) const
    {
        mix(samples, Samples(samples.size(), 1), 0, std::sqrt(from_db(db)), cycles);
        return samples;
    }

    //! Minimum-shift keying, which changes its bit after every `samples_per_bit`.
    Samples msk(std::size_t count, std::size_t samples_per_bit)
    {
        Samples samples(count);
        double phase = 0;
        double turn = M_PI / (2 * samples_per_bit);
        for (std::size_t i = 0; i < count; i++) {
            turn *= i % samples_per_bit == 0 && d_random.bits() % 2 == 0 ? -1 : 1;
            samples[i] = Complex(phasor(phase += turn));
        }
        return samples;
    }

    static Samples head(const Samples& samples)
    {
        return { samples.begin(), samples.begin() + usable };
    }
    std::size_t longest_wait() const
    {
        return *std::max_element(d_waits.begin(), d_waits.end());
    }

    Link d_link = Link::preset("indoor");
    Grid d_grid{ d_link.settings() };
    Random d_random{ 1 };
    Samples d_noise = noise(length, 1, d_random);
    std::unique_ptr<FrontEnd> d_front_end;
    std::unique_ptr<Cleaner> d_cleaner;
    Histories d_histories;
    std::vector<std::size_t> d_waits; //!< for each step
};

TEST_F(CleanerTest, LeavesNoiseAsItIsAndDoesNotWait)
{
    for (int trial = 0; trial < 20; trial++) {
        const Samples samples = noise(length, 1, d_random);
        ASSERT_EQ(clean({ samples }), head(samples));
        EXPECT_EQ(d_waits[d_waits.size() / 2], 0U);
        EXPECT_TRUE(d_cleaner->removed(0, 200, 0).empty());
    }
}

TEST_F(CleanerTest, LeavesBurstsOfAnyStrengthAsTheyAre)
{
    BurstBuilder builder(d_link);
    for (int db = 0; db <= 60; db += 5) {
        const float gain = std::sqrt(from_db(db) / Link::burst_power);
        Samples samples = d_noise;
        for (const std::size_t start : { 1000 + db, 9000 + 3 * db }) {
            const Span<const Complex> burst =
                builder.build(qpsk(50 * d_grid.carriers, d_random));
            mix(samples, burst, start, gain);
            mix(samples, burst, start + 2, 0.9F * gain);
        }
        EXPECT_EQ(clean({ samples }), head(samples)) << db;
    }
}

TEST_F(CleanerTest, TakesOutAToneAndLittleElse)
{
    for (const double cycles : { -0.5, -0.31, 0.002, 0.1234, 0.45 }) {
        EXPECT_LT(error(clean({ with_tone(d_noise, cycles, 0) })), 0.04) << cycles;
        EXPECT_LT(error(clean({ with_tone(d_noise, cycles, 50) })), 0.15) << cycles;
    }
}

TEST_F(CleanerTest, TellsWhichCarriersItTook)
{
    constexpr std::size_t hit = 10;
    constexpr double cfo = 0.05;
    clean({ with_tone(d_noise, cfo + d_grid.frequency(hit) / 64.0, 10) });
    const std::vector<std::uint8_t> removed = d_cleaner->removed(5000, 1, cfo);
    ASSERT_EQ(removed.size(), d_grid.carriers);
    for (std::size_t carrier = 0; carrier < removed.size(); carrier++) {
        const float share = removed[carrier] / FrameInfo::all_removed;
        EXPECT_EQ(share > 0.5, carrier == hit) << carrier;
    }
}

TEST_F(CleanerTest, BlanksAPulseOnEveryAntennaAndTellsOfItsSymbol)
{
    constexpr std::size_t first = 5090;
    constexpr std::size_t width = 20;
    Samples hit = noise(length, 1, d_random);
    mix(hit, qpsk(width, d_random), first, 100);
    Samples expected = head(d_noise);
    std::fill_n(&expected[first], width, 0);
    EXPECT_LT(mean_square_error(clean({ d_noise, hit }), expected) * usable, 3);

    const std::vector<std::uint8_t> removed = d_cleaner->removed(5000, 3, 0);
    ASSERT_EQ(removed.size(), 3 * d_grid.carriers);
    EXPECT_EQ(removed.front() + removed.back(), 0);
    EXPECT_NEAR(removed[d_grid.carriers] / FrameInfo::all_removed, width / 80.0, 0.03);
}

TEST_F(CleanerTest, PulsesInCloseSuccessionDoNotPassForOneLongSignal)
{
    Samples samples = d_noise;
    for (const std::size_t first : { 5000, 5100, 5155 }) {
        mix(samples, qpsk(40, d_random), first, 30);
    }
    EXPECT_LT(error(clean({ samples })) * usable, 200);
}

TEST_F(CleanerTest, FindsPulsesUnderAStrongerToneWithin512Samples)
{
    Samples samples = with_tone(d_noise, 0.2, 40);
    for (std::size_t first = 1500; first < usable; first += 517) {
        mix(samples, qpsk(2, d_random), first, 30);
    }
    EXPECT_LT(error(clean({ samples })), 0.15);
    EXPECT_GT(longest_wait(), 320U);
    EXPECT_LE(longest_wait(), 512U);
}

TEST_F(CleanerTest, CancelsWideFskAndKeepsHalfOfWhatIsBelow)
{
    Samples samples = d_noise;
    mix(samples, msk(length, 3), 0, 30, 0.1);
    EXPECT_NEAR(error(clean({ samples })), 0.5, 0.05);
    EXPECT_NEAR(d_cleaner->removed(5000, 1, 0).at(0) / FrameInfo::all_removed, 0.5, 0.01);
}

TEST_F(CleanerTest, LearnsEachAntennasDcAndThenNeitherWaitsNorNotches)
{
    constexpr std::size_t learnt = 8000;
    const Samples other = noise(length, 1, d_random);
    const Samples cleaned = clean({ with_tone(d_noise, 0, 40), with_tone(other, 0, 20) });
    EXPECT_LT(error(cleaned), 0.01);
    EXPECT_LT(error(cleaned, learnt), 0.003);
    EXPECT_LT(mean_square_error(d_histories[1].view(learnt, 1000), { &other[learnt], 1000 }),
              0.003);
    EXPECT_EQ(*std::max_element(d_waits.begin() + learnt / step, d_waits.end()), 0U);
    EXPECT_TRUE(d_cleaner->removed(learnt, 100, 0).empty());
}

TEST_F(CleanerTest, FollowsADcOffsetThatChanges)
{
    Samples samples = with_tone(d_noise, 0, 30);
    mix(samples, Samples(length / 2, 1), length / 2, { 0, 20 });
    EXPECT_LT(error(clean({ samples }), 20'000), 0.003);
}

TEST_F(CleanerTest, MissingSamplesGetNoDcOffset)
{
    Samples samples = with_tone(d_noise, 0, 30);
    std::fill_n(&samples[12'000], 1000, 0);
    const Samples cleaned = clean({ samples });
    EXPECT_EQ(std::count(&cleaned[11'000], &cleaned[14'000], Complex()), 1000);
}

} // namespace
} // namespace gr::boss
