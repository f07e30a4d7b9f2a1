// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/band.h>
#include <gnuradio/boss/phy/packet.h>

#include <memory>
#include <optional>

namespace gr::boss {

class Gateway;

//! The whole receiver without a flowgraph. Neither how the input is cut up nor the number of
//! threads changes the result.
class BOSS_API Demodulator
{
public:
    explicit Demodulator(const Link& link,
                         double max_cfo = default_max_cfo,
                         int antennas = 1,
                         int threads = 1);
    //! With channels, `sample_index` counts the link's samples, and not the input's.
    Demodulator(const Link& link, const Band& band);
    ~Demodulator();

    //! Takes the stream's next samples, and returns the packets that they complete.
    std::vector<Packet> process(Span<const Complex> samples);

    //! The same, with as many samples from each antenna.
    std::vector<Packet> process_antennas(Span<const Span<const Complex>> antennas);

    //! Ends the stream, and returns the packets that were still in it.
    std::vector<Packet> flush();

    Counters counters() const;

private:
    std::unique_ptr<Gateway> d_gateway;
};

//! The truth about a simulated burst:
//! samples[n] = exp(2πj cfo_hz n / rate) Σ taps[i] burst(n - delay - i upsampling) + noise.
struct KnownChannel {
    double delay = 0;
    double cfo_hz = 0;
    std::vector<Complex> taps;
    double noise_var = 0;
};

//! The receiver, told what no real one knows. It measures what estimation costs.
BOSS_API std::optional<Packet>
decode_known(Span<const Complex> samples, const Link& link, const KnownChannel& truth);

} // namespace gr::boss
