// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/crc_search.h"

#include <gtest/gtest.h>

#include <boost/crc.hpp>

#include <numeric>

namespace gr::boss {
namespace {

class CrcSearchTest : public testing::Test
{
protected:
    static constexpr std::size_t payload_bytes = 32;

    CrcSearchTest() : d_bytes(payload_bytes), d_sent(d_format.layout(payload_bytes).codewords)
    {
        std::iota(d_bytes.begin(), d_bytes.end(), 7);
        boost::crc_32_type crc;
        crc.process_byte(8);
        crc.process_byte(payload_bytes);
        crc.process_bytes(d_bytes.data(), d_bytes.size());
        for (int shift = 0; shift < 32; shift += 8) {
            d_bytes.push_back(crc.checksum() >> shift);
        }
        split_bits(d_bytes, 16, d_sent);
        d_decided = d_sent;
        d_search.start(d_bytes.size());
    }

    //! Decides wrongly on a codeword, whose list has the truth after `rivals` other runner-ups.
    void err(std::size_t codeword, std::size_t rivals)
    {
        std::vector<Candidate> list;
        for (std::size_t rank = 0; rank <= rivals; rank++) {
            list.push_back({ d_sent[codeword] ^ (rank + 1), -0.01F * rank });
        }
        list.push_back({ d_sent[codeword], -0.01F * list.size() });
        d_decided[codeword] = list[0].message;
        d_search.offer(codeword, list);
    }

    bool mend()
    {
        join_bits(d_decided, 16, d_bytes);
        return d_search.mend(d_format.syndrome(d_bytes), d_decided);
    }

    Format1 d_format{ Link::preset("indoor").settings() };
    CrcSearch d_search{ d_format };
    std::vector<std::uint8_t> d_bytes;
    std::vector<std::uint64_t> d_sent;
    std::vector<std::uint64_t> d_decided;
};

TEST_F(CrcSearchTest, LeavesRightDecisionsAlone)
{
    const Candidate list[] = { { d_sent[3], 0 }, { d_sent[3] ^ 1, 0 } };
    d_search.offer(3, { list, 2 });
    EXPECT_TRUE(mend());
    EXPECT_EQ(d_decided, d_sent);
}

TEST_F(CrcSearchTest, MendsSeveralCodewordsAndTheCrcItself)
{
    err(0, 4);
    err(9, 0);
    err(d_sent.size() - 1, 7);
    EXPECT_TRUE(mend());
    EXPECT_EQ(d_decided, d_sent);
}

TEST_F(CrcSearchTest, ReachesTheLastTryThatItsBoundAllows)
{
    err(5, CrcSearch::max_tries - 2);
    EXPECT_TRUE(mend());
    EXPECT_EQ(d_decided, d_sent);
}

TEST_F(CrcSearchTest, MakesNoTryBeyondItsBound)
{
    err(5, CrcSearch::max_tries - 1);
    const std::vector<std::uint64_t> before = d_decided;
    EXPECT_FALSE(mend());
    EXPECT_EQ(d_decided, before);
}

TEST_F(CrcSearchTest, FailsIfTheTruthIsOnNoList)
{
    err(2, 3);
    d_decided[4] ^= 0x100;
    EXPECT_FALSE(mend());
}

} // namespace
} // namespace gr::boss
