// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/frame_queue.h"

#include <gtest/gtest.h>

namespace gr::boss {
namespace {

class FrameQueueTest : public testing::Test
{
protected:
    static constexpr double symbol = 80;

    void add(double start, std::size_t bytes, float evidence, std::size_t opening = 0)
    {
        const SharedPlan plan = d_link.frame_format().plan(bytes);
        const Placement placement{ start, 0, SymbolWindow::folded(Grid(d_link.settings())) };
        d_queue.add({ { plan, opening, placement, evidence },
                      static_cast<std::int64_t>(start + plan->burst_length) });
    }

    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): value() throws, which fails the test
    FrameQueue::Entry pop() { return d_queue.pop().value(); }

    Link d_link = Link::preset("boss-ldpc");
    FrameQueue d_queue{ symbol, 5 * symbol };
};

TEST_F(FrameQueueTest, GivesFramesInTheOrderOfTheirEnds)
{
    add(0, 200, 50);
    add(3000, 8, 50);
    EXPECT_EQ(d_queue.earliest_start(), 0);
    EXPECT_EQ(pop().arrival.plan->payload_bytes, 8U);
    EXPECT_EQ(pop().arrival.plan->payload_bytes, 200U);
    EXPECT_TRUE(d_queue.empty());
}

TEST_F(FrameQueueTest, ARepeatedOpeningIsTheSameFrameAndReplacesAFadedFirst)
{
    add(0, 1000, 10);
    add(3, 1000, 15, 1);
    EXPECT_EQ(d_queue.front().arrival.opening, 0U);
    add(5, 1000, 40, 2);
    EXPECT_EQ(pop().arrival.opening, 2U);
    EXPECT_TRUE(d_queue.empty());
    EXPECT_EQ(d_queue.counts().detections, 1U);
}

TEST_F(FrameQueueTest, OnlyAFaintFrameInsideAClearerOneIsShadowed)
{
    add(0, 200, 100);
    add(3000, 8, 5);
    add(9000, 9, 50);
    EXPECT_TRUE(pop().shadowed);
    EXPECT_FALSE(pop().shadowed);
    EXPECT_FALSE(pop().shadowed);
}

TEST_F(FrameQueueTest, AFullQueueGivesUpTheFrameWithTheLeastEvidence)
{
    for (int i = 0; i < 9; i++) {
        add(1000 * i, 1000 + i, i == 3 ? 30 : 100 - i);
    }
    EXPECT_EQ(d_queue.counts().drops, 1U);
    for (const std::size_t i : { 0, 1, 2, 4, 5, 6, 7, 8 }) {
        EXPECT_EQ(pop().arrival.plan->payload_bytes, 1000 + i);
    }
}

TEST_F(FrameQueueTest, CountsABadHeaderOnlyIfNoFrameExplainsIt)
{
    add(0, 32, 100);
    d_queue.add_bad_header(2000);
    d_queue.add_bad_header(50000);
    d_queue.settle(60000);
    EXPECT_EQ(d_queue.counts().bad_headers, 1U);
    EXPECT_EQ(d_queue.counts().detections, 2U);
}

TEST_F(FrameQueueTest, ShedsTheFaintestFramesAndCountsThem)
{
    std::vector<float> kept;
    for (int i = 0; i < 300; i++) {
        add(5000.0 * i, 32, 30 + i * 7 % 10 * 10);
        if (const auto entry = d_queue.pop(i < 200 ? 0 : 0.75)) {
            kept.push_back(entry->arrival.evidence);
        }
    }
    ASSERT_EQ(kept.size(), 220U);
    EXPECT_EQ(*std::min_element(kept.begin() + 200, kept.end()), 110);
    EXPECT_EQ(d_queue.counts().drops, 80U);
}

TEST_F(FrameQueueTest, AFrameIsLoneOnlyLongAfterTheLastOverlap)
{
    double start = 0;
    const auto lone_after = [&](int frames) {
        for (int i = 0; i < frames; i++) {
            d_queue.clear();
            add(start += 5000, 32, 100);
        }
        return d_queue.lone_frame_at(start + 2000);
    };
    EXPECT_EQ(lone_after(31), 0);
    EXPECT_EQ(lone_after(1), 100);
    EXPECT_EQ(d_queue.lone_frame_at(d_queue.front().end), 0);
    add(start + 2000, 8, 50);
    EXPECT_EQ(lone_after(31), 0);
    EXPECT_EQ(lone_after(1), 100);
}

TEST_F(FrameQueueTest, CountsTheFramesThatTheStreamCutsOff)
{
    add(0, 8, 50);
    add(1000, 200, 50);
    d_queue.drop_after(5000);
    EXPECT_EQ(d_queue.counts().drops, 1U);
    EXPECT_EQ(pop().arrival.plan->payload_bytes, 8U);
}

} // namespace
} // namespace gr::boss
