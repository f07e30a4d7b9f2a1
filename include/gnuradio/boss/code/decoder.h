// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/code/code.h>

#include <cstdint>
#include <memory>
#include <string>

namespace gr::boss {

struct Decision {
    std::uint64_t message = 0;
    bool ok = false;      //!< false if no candidate passed the CRC, or input was not finite
    float confidence = 0; //!< larger is safer
};

struct Candidate {
    std::uint64_t message = 0;
    float log_likelihood = 0; //!< in nats, up to a constant that one call's results share
};

//! Decodes one code. It owns its working memory, so each thread needs its own.
class Decoder
{
public:
    //! `algorithm` is "map", "mmse-a-map", "ml", "quasi-ml" or "nsd".
    Decoder(const Code& code, const std::string& algorithm, int list_size = 1, int sphere = 8);
    Decoder(Decoder&& other) noexcept;
    Decoder& operator=(Decoder&& other) noexcept;
    ~Decoder();

    //! False for the algorithms that take no channel gains.
    bool uses_channel() const;

    //! `y` holds `length` symbols for each antenna. `channel` has the same shape, or is
    //! empty for unit gains.
    Decision decode(Span<const Complex> y, Span<const Complex> channel, float noise_var);

    //! Fills `out` with the likeliest distinct messages, best first, and returns how many.
    std::size_t candidates(Span<const Complex> y,
                           Span<const Complex> channel,
                           float noise_var,
                           Span<Candidate> out);

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::boss
