// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/code/code.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::boss {

struct Decision {
    std::uint64_t message = 0;
    bool ok = false; //!< false if no candidate passed the CRC, or input was not finite
    //! The log-likelihood, in nats, by which the message leads its closest rival; at least 0.
    float confidence = 0;
};

struct Candidate {
    std::uint64_t message = 0;
    //! In nats, against noise alone: (|y|^2 - |y - h c|^2) / noise_var. The non-coherent
    //! decoders take each antenna's likeliest h, which gives |c^H y|^2 / (|c|^2 noise_var).
    float log_likelihood = 0;
};

//! Many codewords. A stride of 0 shares one channel, or one noise variance, between them.
struct Batch {
    std::size_t count = 0;
    std::size_t antennas = 1;
    const Complex* y = nullptr;       //!< count x antennas x length
    const Complex* channel = nullptr; //!< antennas x length for each codeword, or null
    std::size_t channel_stride = 0;
    const float* noise_var = nullptr;
    std::size_t noise_var_stride = 0;
};

//! Decodes one code. It owns its working memory, so each thread needs its own.
class BOSS_API Decoder
{
public:
    static constexpr int max_antennas = 64;
    static constexpr int max_list_size = 1024;
    static constexpr int max_threads = 256;
    //! "ml" and the non-coherent decoders take codes of up to this many bits, the CRC included.
    static constexpr int max_search_bits = 26;
    //! log_likelihoods() takes codes of up to this many message bits.
    static constexpr int max_listed_bits = 20;

    //! `algorithm` is "map", "mmse-a-map", "ml", "quasi-ml", "nsd" or "nsd-paper". The first
    //! two take a `list_size`, and the last two a `sphere`. Throws std::invalid_argument.
    Decoder(const Code& code, const std::string& algorithm, int list_size = 1, int sphere = 8);
    Decoder(Decoder&& other) noexcept;
    Decoder& operator=(Decoder&& other) noexcept;
    ~Decoder();

    static std::vector<std::string> algorithm_names();

    const Code& code() const;
    const std::string& algorithm() const;
    int list_size() const;
    int sphere() const;

    //! False for the algorithms that take no channel gains.
    bool uses_channel() const;

    //! `y` holds `length` symbols for each antenna. `channel` has the same shape, or is
    //! empty for unit gains. A `noise_var` of 0 means unknown, and is estimated from `y`.
    Decision decode(Span<const Complex> y, Span<const Complex> channel, float noise_var);

    //! Writes `batch.count` decisions, the same for any number of threads.
    void decode(const Batch& batch, Decision* out, int threads = 1);

    //! Fills `out` with the likeliest distinct messages, best first, and returns how many.
    //! The list is exact, except that a sphere limits it, and that for a code with
    //! over two non-zeros or `max_search_bits`, "map" and "mmse-a-map" rank only their own
    //! list and the neighbours of its best word.
    std::size_t candidates(Span<const Complex> y,
                           Span<const Complex> channel,
                           float noise_var,
                           Span<Candidate> out);

    //! Writes the log-likelihood of each of the 2^bits messages, as in Candidate, for known
    //! gains. They are all 0 if the input is not finite. The first call allocates.
    void log_likelihoods(Span<const Complex> y,
                         Span<const Complex> channel,
                         float noise_var,
                         Span<float> out);

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::boss
