// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/header_reader.h"

#include "dsp/phasors.h"

#include <gnuradio/boss/phy/modulator.h>

#include <gnuradio/boss/sim/random.h>
#include <gtest/gtest.h>

namespace gr::boss {
namespace {

constexpr std::size_t lead = 100;

//! A burst in noise, and a reader that is told roughly where it lies.
class Scene
{
public:
    Scene(const Link& link, std::size_t antennas = 1)
        : d_symbols(link.settings(), 1),
          d_reader(HeaderReader::of(link, antennas, 1, d_symbols)),
          d_histories(antennas)
    {
    }

    //! `cfo` is in cycles per sample. The detection knows nothing of it.
    std::optional<Arrival> read(const Link& sender,
                                std::size_t bytes,
                                double snr_db,
                                double cfo = 0,
                                std::size_t first_sample = 0)
    {
        const std::vector<Complex> burst = modulate(std::vector<std::uint8_t>(bytes), sender);
        const float level = std::pow(10, snr_db / 20) / std::sqrt(sender.mean_power());
        for (SampleHistory& history : d_histories) {
            history.reset(0);
            const double phase = d_random.bits() % 360;
            Complex* const samples = history.extend(lead + 1200);
            d_random.fill_gaussian({ samples, lead + 1200 }, 1);
            for (std::size_t i = 0; i < lead + 1200; i++) {
                if (i >= lead && first_sample + i - lead < burst.size()) {
                    samples[i] += level * burst[first_sample + i - lead] *
                                  Complex(phasor(phase + two_pi * cfo * i));
                }
            }
        }
        return d_reader->read(d_histories, { lead, 0, 5 });
    }

private:
    SymbolReader d_symbols;
    std::unique_ptr<HeaderReader> d_reader;
    Histories d_histories;
    Random d_random{ 1 };
};

TEST(HeaderReaderTest, ReadsTheLengthBelowTheNoise)
{
    for (const char* preset : { "indoor", "long-range", "boss-ldpc", "simo" }) {
        const Link link = Link::preset(preset);
        Scene scene(link);
        for (const std::size_t bytes : { 1, 2, 33, 255, 256, 1024, 1500 }) {
            const std::optional<Arrival> arrival = scene.read(link, bytes, -6);
            ASSERT_TRUE(arrival) << preset << " " << bytes;
            EXPECT_EQ(arrival->plan->payload_bytes, bytes) << preset;
            EXPECT_EQ(arrival->opening, 0U) << preset;
        }
    }
}

TEST(HeaderReaderTest, NeverTakesAnotherLengthForTheLast)
{
    for (const char* preset : { "indoor", "simo" }) {
        const Link link = Link::preset(preset);
        Scene scene(link);
        for (std::size_t other = 1; other <= 600; other++) {
            for (const std::size_t bytes : { std::size_t(32), other }) {
                const auto arrival = scene.read(link, bytes, other % 2 == 0 ? -3 : 30);
                ASSERT_TRUE(arrival) << preset << " " << bytes;
                ASSERT_EQ(arrival->plan->payload_bytes, bytes) << preset;
            }
        }
    }
}

TEST(HeaderReaderTest, FindsNoHeaderInNoise)
{
    for (const char* preset : { "indoor", "boss-ldpc", "simo" }) {
        const Link link = Link::preset(preset);
        Scene scene(link, 2);
        int accepted = 0;
        for (int trial = 0; trial < 300; trial++) {
            accepted += scene.read(link, 1, -100) ? 1 : 0;
        }
        EXPECT_LE(accepted, 1) << preset;
    }
}

TEST(HeaderReaderTest, RefinesTheOffset)
{
    // Both tolerances are about four times the Cramer-Rao bound.
    for (const auto& [preset, cfo, tolerance] :
         { std::tuple("indoor", 6e-4, 5e-5), { "simo", 1.6e-3, 4e-4 } }) {
        const Link link = Link::preset(preset);
        Scene scene(link, 4);
        for (const double sign : { -1, 1 }) {
            const std::optional<Arrival> arrival = scene.read(link, 8, 0, sign * cfo);
            ASSERT_TRUE(arrival);
            EXPECT_NEAR(arrival->placement.cfo, sign * cfo, tolerance) << preset;
        }
    }
}

TEST(HeaderReaderTest, FoldsThePrefixInOnlyForWeakFrames)
{
    for (const char* preset : { "indoor", "simo" }) {
        const Link link = Link::preset(preset);
        Scene scene(link);
        for (const double snr_db : { -5, 15 }) {
            const std::optional<Arrival> arrival = scene.read(link, 8, snr_db);
            EXPECT_TRUE(arrival && arrival->placement.window.is_folded() == (snr_db < 0))
                << preset;
        }
    }
}

TEST(HeaderReaderTest, SaysWhereARepeatLiesInItsFrame)
{
    const Link link = Link::preset("boss-ldpc");
    const Format& format = link.frame_format();
    const std::size_t symbol = format.layout(1000).symbols * 2 / 3;
    const std::optional<Arrival> arrival =
        Scene(link).read(link, 1000, -6, 0, symbol * format.waveform().symbol_samples);
    ASSERT_TRUE(arrival);
    EXPECT_EQ(arrival->plan->payload_bytes, 1000U);
    EXPECT_EQ(arrival->plan->opening(arrival->opening).symbol, symbol);
}

TEST(HeaderReaderTest, RefusesALengthThatTheLinkCannotCarry)
{
    LinkSettings settings = Link::preset("indoor").settings();
    settings.code = Code(4096, 1, { Layer{ { 1 }, 1, 4 } });
    const Link slow(settings);
    ASSERT_LT(slow.max_payload(), 1500U);
    const Link sender = Link::preset("indoor");
    EXPECT_TRUE(Scene(slow).read(sender, slow.max_payload(), 0));
    EXPECT_FALSE(Scene(slow).read(sender, slow.max_payload() + 1, 0));
}

} // namespace
} // namespace gr::boss
