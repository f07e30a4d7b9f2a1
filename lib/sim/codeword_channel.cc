// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/sim/codeword_channel.h>

#include "common/refuse.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/codeword_channel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::boss::HWY_NAMESPACE {

//! Writes each symbol's gain, and its product with the symbol.
void fade(Span<const Complex> taps,
          Span<const float> responses,
          Span<const Complex> codeword,
          Complex* received,
          Complex* gains)
{
    namespace hn = hwy::HWY_NAMESPACE;
    constexpr std::size_t carriers = CodewordChannel::carriers;
    const hn::CappedTag<float, 16> floats;
    const std::size_t lanes = hn::Lanes(floats);

    for (std::size_t carrier = 0; carrier < carriers; carrier += lanes) {
        auto real = hn::Zero(floats), imag = real;
        for (std::size_t i = 0; i < taps.size(); ++i) {
            const auto cosine = hn::LoadU(floats, &responses[2 * i * carriers + carrier]);
            const auto sine = hn::LoadU(floats, &responses[(2 * i + 1) * carriers + carrier]);
            const auto a = hn::Set(floats, taps[i].real());
            const auto b = hn::Set(floats, taps[i].imag());
            real = hn::Add(real, hn::NegMulAdd(b, sine, hn::Mul(a, cosine)));
            imag = hn::Add(imag, hn::MulAdd(b, cosine, hn::Mul(a, sine)));
        }
        std::size_t m = carrier;
        for (; m + lanes <= codeword.size(); m += carriers) {
            hn::Vec<decltype(floats)> x, y;
            hn::LoadInterleaved2(floats, reinterpret_cast<const float*>(&codeword[m]), x, y);
            hn::StoreInterleaved2(real, imag, floats, reinterpret_cast<float*>(gains + m));
            hn::StoreInterleaved2(hn::NegMulAdd(imag, y, hn::Mul(real, x)),
                                  hn::MulAdd(imag, x, hn::Mul(real, y)),
                                  floats,
                                  reinterpret_cast<float*>(received + m));
        }
        if (m < codeword.size()) {
            std::array<Complex, 16> last;
            hn::StoreInterleaved2(real, imag, floats, reinterpret_cast<float*>(last.data()));
            for (std::size_t n = m; n < codeword.size(); ++n) {
                gains[n] = last[n - m];
                received[n] = gains[n] * codeword[n];
            }
        }
    }
}

} // namespace gr::boss::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss {

HWY_EXPORT(fade);

CodewordChannel::CodewordChannel(const std::string& channel,
                                 double decay,
                                 std::uint64_t seed,
                                 std::uint64_t stream)
    : d_fades(channel != "awgn"),
      d_fading(channel, decay),
      d_random(seed, stream),
      d_responses(2 * carriers * d_fading.taps().size())
{
    constexpr double fft_len = 64;
    check_range("the channel's number of taps", d_fading.taps().size(), 1, fft_len);
    std::size_t index = 0;
    for (int carrier = -26; carrier <= 26; ++carrier) {
        if (carrier == 0 || std::abs(carrier) == 7 || std::abs(carrier) == 21) {
            continue;
        }
        for (std::size_t delay = 0; delay < d_fading.taps().size(); ++delay) {
            const double angle = -2 * M_PI * carrier * static_cast<double>(delay) / fft_len;
            d_responses[2 * delay * carriers + index] = std::cos(angle);
            d_responses[(2 * delay + 1) * carriers + index] = std::sin(angle);
        }
        ++index;
    }
}

void CodewordChannel::apply(Span<const Complex> codeword,
                            float noise_var,
                            Span<Complex> received,
                            Span<Complex> gains)
{
    check_range("noise_var", noise_var, 0, 1e30);
    if (received.size() != codeword.size() || (d_fades && gains.size() != codeword.size())) {
        throw std::invalid_argument("the outputs must be as long as the codeword");
    }
    if (d_fades) {
        d_fading.draw(d_random);
        BOSS_DISPATCH(fade)(
            d_fading.taps(), d_responses, codeword, received.data(), gains.data());
    } else {
        std::copy(codeword.begin(), codeword.end(), received.begin());
    }
    d_random.add_gaussian(received, noise_var);
}

} // namespace gr::boss
#endif
