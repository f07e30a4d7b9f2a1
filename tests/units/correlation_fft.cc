// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/correlation_fft.h"

#include "signals.h"

#include <gnuradio/boss/code/simd.h>

#include <gtest/gtest.h>

namespace gr::boss {
namespace {

using namespace signals;

std::vector<double>
plain_powers(const Samples& block, const Samples& pattern, std::size_t shift)
{
    const std::size_t size = block.size();
    Samples moved(size);
    mix(moved, pattern, 0, 1, static_cast<double>(shift) / size);
    std::vector<double> powers;
    for (std::size_t delay = 0; delay < size; delay++) {
        Complex sum;
        for (std::size_t n = 0; n < size; n++) {
            sum += block[(n + delay) % size] * std::conj(moved[n]);
        }
        powers.push_back(std::norm(sum));
    }
    return powers;
}

TEST(CorrelationFftTest, OffersEverySizeThatItsRadicesMake)
{
    std::vector<std::size_t> sizes{ CorrelationFft::next_size(0) };
    while (sizes.size() < 10) {
        sizes.push_back(CorrelationFft::next_size(sizes.back()));
    }
    EXPECT_EQ(sizes,
              (std::vector<std::size_t>{ 128, 192, 256, 320, 384, 512, 640, 768, 1024, 1280 }));
}

TEST(CorrelationFftTest, MatchesThePlainSumOnEveryTarget)
{
    Random random(1);
    for (std::size_t size = 128; size <= 3072; size = CorrelationFft::next_size(size)) {
        const Samples block = noise(size, 1, random);
        const Samples pattern = noise(size, 1.F / size, random);
        const std::size_t shift = 1 + random.bits() % (size - 1);
        const std::vector<double> unshifted = plain_powers(block, pattern, 0);
        const std::vector<double> shifted = plain_powers(block, pattern, shift);
        for (const std::string& target : simd_targets()) {
            force_simd_target(target);
            CorrelationFft fft(size);
            CorrelationFft::Spectrum spectrum;
            fft.transform(block, spectrum);
            std::vector<float> powers(size, NAN);
            fft.correlate(spectrum, fft.pattern(pattern), 0, false, powers.data());
            fft.correlate(spectrum, fft.pattern(pattern), shift, true, powers.data());
            for (std::size_t delay = 0; delay < size; delay++) {
                ASSERT_NEAR(powers[delay], unshifted[delay] + shifted[delay], 1e-4)
                    << target << ", size " << size << ", delay " << delay;
            }
        }
    }
    force_simd_target("");
}

} // namespace
} // namespace gr::boss
