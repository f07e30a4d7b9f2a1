// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/packet_gate.h"

#include <gtest/gtest.h>

namespace gr::boss {
namespace {

class PacketGateTest : public testing::Test
{
protected:
    bool admits(std::uint64_t start, std::uint8_t byte, bool corrected = false)
    {
        Packet packet;
        packet.payload.assign(32, byte);
        packet.sample_index = start;
        packet.corrected = corrected;
        FrameDecoder::Result result = packet;
        return d_gate.admit({ d_plan, start }, result) != nullptr;
    }

    void fail(bool shadowed)
    {
        FrameDecoder::Result result = Failure::final;
        EXPECT_EQ(d_gate.admit({ d_plan, 0, 0, false, shadowed }, result), nullptr);
    }

    Link d_link = Link::preset("indoor");
    SharedPlan d_plan = d_link.frame_format().plan(32);
    PacketGate d_gate{ d_link };
};

TEST_F(PacketGateTest, HoldsBackAnEchoButNotTheNextBurstOrAnotherSender)
{
    EXPECT_TRUE(admits(1000, 1));
    EXPECT_FALSE(admits(1300, 1));
    EXPECT_TRUE(admits(1300, 2, true));
    EXPECT_TRUE(admits(1000 + d_plan->burst_length, 1));
    EXPECT_EQ(d_gate.counts().packets, 3U);
    EXPECT_EQ(d_gate.counts().corrected, 1U);
}

TEST_F(PacketGateTest, ANewStreamHasNoEchoesOfTheLast)
{
    EXPECT_TRUE(admits(1000, 1));
    d_gate.forget();
    EXPECT_TRUE(admits(1000, 1));
}

TEST_F(PacketGateTest, ASkippedFrameIsNoBadCrc)
{
    FrameDecoder::Result result = Failure::needs_depth;
    EXPECT_EQ(d_gate.admit({ d_plan }, result), nullptr);
    EXPECT_EQ(d_gate.counts().skipped, 1U);
    EXPECT_EQ(d_gate.counts().bad_crcs, 0U);
}

TEST_F(PacketGateTest, AShadowedFramesFailureIsNoLoss)
{
    fail(true);
    EXPECT_EQ(d_gate.counts().bad_crcs, 0U);
    fail(false);
    EXPECT_EQ(d_gate.counts().bad_crcs, 1U);
}

} // namespace
} // namespace gr::boss
