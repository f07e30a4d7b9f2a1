// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/sim/codeword_channel.h>

#include "sim/within.h"

#include <algorithm>
#include <cmath>

namespace gr::boss {

CodewordChannel::CodewordChannel(const std::string& channel,
                                 double decay,
                                 std::uint64_t seed,
                                 std::uint64_t stream)
    : d_fades(channel != "awgn"),
      d_fading(channel, decay),
      d_random(seed, stream),
      d_tap_responses(d_fading.taps().size())
{
    constexpr double fft_len = 64;
    constexpr int half = carriers / 2;
    for (std::size_t delay = 0; delay < d_tap_responses.size(); ++delay) {
        for (int index = 0; index < 2 * half; ++index) {
            const int carrier = index < half ? index - half : index - half + 1;
            const double angle = -2 * M_PI * carrier * static_cast<double>(delay) / fft_len;
            d_tap_responses[delay].real[index] = std::cos(angle);
            d_tap_responses[delay].imag[index] = std::sin(angle);
        }
    }
}

void CodewordChannel::apply(Span<const Complex> codeword,
                            float noise_var,
                            Span<Complex> received,
                            Span<Complex> gains)
{
    within("noise_var", noise_var, 0, 1e30);
    if (received.size() != codeword.size() || (d_fades && gains.size() != codeword.size())) {
        throw std::invalid_argument("the outputs must be as long as the codeword");
    }
    if (d_fades) {
        draw_gains(gains);
        for (std::size_t m = 0; m < codeword.size(); ++m) {
            received[m] = gains[m] * codeword[m];
        }
    } else {
        std::copy(codeword.begin(), codeword.end(), received.begin());
    }
    d_random.add_gaussian(received, noise_var);
}

void CodewordChannel::draw_gains(Span<Complex> gains)
{
    d_fading.draw(d_random);
    Response sum;
    for (std::size_t delay = 0; delay < d_tap_responses.size(); ++delay) {
        const Complex tap = d_fading.taps()[delay];
        const Response& response = d_tap_responses[delay];
        for (std::size_t k = 0; k < carriers; ++k) {
            sum.real[k] += tap.real() * response.real[k] - tap.imag() * response.imag[k];
            sum.imag[k] += tap.real() * response.imag[k] + tap.imag() * response.real[k];
        }
    }
    for (std::size_t first = 0; first < gains.size(); first += carriers) {
        const std::size_t count = std::min(carriers, gains.size() - first);
        for (std::size_t k = 0; k < count; ++k) {
            gains[first + k] = { sum.real[k], sum.imag[k] };
        }
    }
}

} // namespace gr::boss
