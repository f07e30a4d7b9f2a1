// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/decoder_pool.h"

#include "phy/sync/synchronizer.h"
#include "signals.h"

#include <gnuradio/boss/phy/modulator.h>
#include <gtest/gtest.h>

#include <numeric>

namespace gr::boss {
namespace {

using namespace signals;

class DecoderPoolTest : public testing::Test
{
protected:
    static constexpr int count = 24;

    //! Long and short frames by turns, so that later ones are decoded before earlier ones.
    DecoderPoolTest()
    {
        Random random(1);
        for (int number = 0; number < count; number++) {
            Samples burst =
                modulate(std::vector<std::uint8_t>(number % 2 ? 2 : 300, number), d_link);
            random.add_gaussian(burst, 0.05);
            const Span<const Complex> samples = burst;
            d_source.push({ &samples, 1 });
        }
        d_source.flush();
    }

    //! For each frame that the pool hands over, its packet's first byte, or -1.
    std::vector<int> decode(int threads, bool realtime, int spoilt = -1)
    {
        std::vector<int> got;
        DecoderPool pool(
            d_link, 1, threads, realtime, [&](const std::any& label, Packet* packet) {
                EXPECT_EQ(std::any_cast<int>(label), static_cast<int>(got.size()));
                got.push_back(packet != nullptr ? packet->payload[0] : -1);
            });
        int number = 0;
        for (Frame frame : d_source.frames()) {
            if (number == spoilt) {
                std::fill(frame.bins[0].begin() + 1000, frame.bins[0].end(), 1);
            }
            pool.submit(frame.info, frame.bins.view(), {}, number++);
        }
        pool.drain();
        EXPECT_FALSE(pool.busy());
        return got;
    }

    Link d_link = Link::preset("indoor");
    Synchronizer d_source{ d_link, 0, 1 };
};

TEST_F(DecoderPoolTest, KeepsTheOrderAndHandsOverFailuresToo)
{
    std::vector<int> expected(count);
    std::iota(expected.begin(), expected.end(), 0);
    expected[6] = -1;
    for (const int threads : { 1, 2, 5 }) {
        EXPECT_EQ(decode(threads, false, 6), expected) << threads;
        EXPECT_EQ(decode(threads, true, 6), expected) << threads;
    }
}

TEST_F(DecoderPoolTest, LetsPacketsPassWeakFramesOnlyIfAllowed)
{
    for (const bool allowed : { false, true }) {
        std::vector<int> labels;
        std::vector<int> packets;
        DecoderPool pool(d_link, 1, 1, true, [&](const std::any& label, Packet* packet) {
            labels.push_back(std::any_cast<int>(label));
            if (packet != nullptr && labels.back() % 2 == 1) {
                packets.push_back(packet->payload[0]);
            }
        });
        if (allowed) {
            pool.allow_overtaking();
        }
        int number = 0;
        for (Frame frame : d_source.frames()) {
            if (number % 2 == 0) {
                std::fill_n(frame.bins[0].begin() + 5000, 300, 0);
            }
            pool.submit(frame.info, frame.bins.view(), {}, number++);
        }
        pool.drain();
        EXPECT_EQ(labels.size(), count);
        EXPECT_EQ(std::is_sorted(labels.begin(), labels.end()), !allowed);
        EXPECT_EQ(packets.size(), count / 2);
        EXPECT_TRUE(std::is_sorted(packets.begin(), packets.end()));
    }
}

TEST_F(DecoderPoolTest, GoesOnAfterAStop)
{
    int packets = 0;
    DecoderPool pool(d_link, 1, 2, true, [&](const std::any&, Packet* packet) {
        packets += packet != nullptr ? 1 : 0;
    });
    int submitted = 0;
    for (const Frame& frame : d_source.frames()) {
        pool.submit(frame.info, frame.bins.view());
        if (++submitted % 8 == 0) {
            pool.stop();
            EXPECT_EQ(packets, submitted);
        }
    }
}

TEST_F(DecoderPoolTest, HandsOverNothingOnceItIsDestroyed)
{
    int handed = 0;
    int before = 0;
    {
        DecoderPool pool(d_link, 1, 3, true, [&](const std::any&, Packet*) { handed++; });
        for (const Frame& frame : d_source.frames()) {
            pool.submit(frame.info, frame.bins.view());
        }
        before = handed;
    }
    EXPECT_EQ(handed, before);
}

} // namespace
} // namespace gr::boss
