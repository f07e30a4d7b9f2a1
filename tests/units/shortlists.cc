// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/word_table.h"
#include "ldpc/shortlist_decoder.h"

#include <gnuradio/boss/code/simd.h>
#include <gnuradio/boss/ldpc/code.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace gr::boss {
namespace {

//! The receiver would hide a fault here, by falling back on the full decoder.
class ShortlistTest : public testing::Test
{
protected:
    ~ShortlistTest() override { force_simd_target(""); }

    //! Sends a multiple of the byte as BPSK, as a frame does, and lists its 12 likeliest
    //! values.
    ldpc::Shortlist receive(std::uint8_t byte, float deviation)
    {
        const ldpc::Symbol* const words = ldpc::Field::instance().times(1 + d_random() % 255);
        std::array<float, 256> scores{};
        for (int bit = 0; bit < 8; bit++) {
            const float value =
                ((words[byte] >> bit & 1) != 0 ? 1 : -1) + deviation * d_normal(d_random);
            for (int other = 0; other < 256; other++) {
                scores[other] +=
                    (words[other] >> bit & 1) * 2 * value / (deviation * deviation);
            }
        }
        std::array<std::uint8_t, 256> ranked{};
        std::iota(ranked.begin(), ranked.end(), 0);
        std::sort(
            ranked.begin(), ranked.end(), [&](int a, int b) { return scores[a] > scores[b]; });
        ldpc::Shortlist list{};
        list.count = 12;
        for (int i = 0; i < list.count; i++) {
            list.values[i] = ranked[list.count - 1 - i];
            list.likelihoods.listed[i] = std::exp(scores[list.values[i]] - scores[ranked[0]]);
        }
        list.likelihoods.rest = list.likelihoods.listed[0] / 40;
        return list;
    }

    //! Returns whether the decoder finds a codeword, which must then be the right one.
    bool decodes(const LdpcCode& code, float deviation)
    {
        std::vector<std::uint8_t> message(code.k());
        std::vector<std::uint8_t> codeword(code.n());
        std::generate(message.begin(), message.end(), [this] { return d_random(); });
        code.encode(message, codeword);
        const Span<ldpc::Shortlist> lists = d_decoder.start(code.graph());
        std::transform(codeword.begin(), codeword.end(), lists.begin(), [&](std::uint8_t byte) {
            return receive(byte, deviation);
        });
        const bool found = d_decoder.decode();
        EXPECT_EQ(found,
                  std::equal(codeword.begin(), codeword.end(), d_decoder.decisions().begin()));
        return found;
    }

    std::mt19937 d_random{ 1 }; // NOLINT(bugprone-random-generator-seed): tests are seeded
    std::normal_distribution<float> d_normal;
    ldpc::ShortlistDecoder d_decoder;
};

TEST_F(ShortlistTest, EveryTargetDecodesWhereHalfOfTheBytesAreWrong)
{
    for (const std::string& target : simd_targets()) {
        force_simd_target(target);
        for (const LdpcCode& code : { LdpcCode(200, 400), LdpcCode(100, 260) }) {
            d_random.seed(1);
            int found = 0;
            for (int trial = 0; trial < 20; trial++) {
                found += int(decodes(code, 0.72F));
            }
            EXPECT_GE(found, 19) << target << ", n = " << code.n();
            EXPECT_FALSE(decodes(code, 1.5F)) << target;
        }
    }
}

TEST_F(ShortlistTest, EveryTargetListsTheNumbersAboveALimit)
{
    std::array<float, table::width> row{};
    std::generate(row.begin(), row.end(), [this] { return d_normal(d_random); });
    for (const std::string& target : simd_targets()) {
        force_simd_target(target);
        for (const float limit : { -9.F, 0.F, 2.F, 9.F }) {
            std::vector<std::uint8_t> expected;
            for (std::size_t i = 0; i < row.size(); i++) {
                if (row[i] > limit) {
                    expected.push_back(i);
                }
            }
            std::vector<std::uint8_t> found(row.size());
            found.resize(table::list_above(row, limit, found.data()));
            EXPECT_EQ(found, expected) << target;
        }
    }
}

} // namespace
} // namespace gr::boss
