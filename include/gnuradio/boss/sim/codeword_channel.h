// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/sim/fading.h>

#include <array>

namespace gr::boss {

/*!
 * A channel as a decoder sees it behind perfect OFDM: a gain for each symbol, and noise.
 * Symbol m rides data carrier m mod 48; these are carriers -24 to 24 of 64, without DC.
 * The gains of "awgn" are 1.
 */
class CodewordChannel
{
public:
    CodewordChannel(const std::string& channel,
                    double decay,
                    std::uint64_t seed,
                    std::uint64_t stream);

    bool fades() const { return d_fades; }

    //! Draws a new channel for one codeword at one antenna. `gains` is unused unless `fades()`.
    void apply(Span<const Complex> codeword,
               float noise_var,
               Span<Complex> received,
               Span<Complex> gains);

private:
    static constexpr std::size_t carriers = 48;
    struct Response {
        std::array<float, carriers> real{};
        std::array<float, carriers> imag{};
    };

    void draw_gains(Span<Complex> gains);

    bool d_fades;
    Fading d_fading;
    Random d_random;
    std::vector<Response> d_tap_responses;
};

} // namespace gr::boss
