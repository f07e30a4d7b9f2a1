// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::boss {

class Link;

struct ChannelSettings {
    double sample_rate = 20e6;
    int upsampling = 1;                     //!< radio samples from one tap to the next
    double burst_power = 1.0 / 16;          //!< the power that snr_db refers to
    double snr_db = 10;                     //!< per radio sample; infinity for no noise
    std::string channel = "unit-seven-tap"; //!< one of Fading::names()
    double cfo_hz = 0;
    double delay = 0;        //!< radio samples before each burst, whole or not
    std::int64_t gap = 1000; //!< idle radio samples after each burst
    std::uint64_t seed = 0;
    double decay = 1;
    double doppler_hz = 0; //!< the largest shift of the Jakes spectrum
    double clock_ppm = 0;  //!< positive if the transmitter's sample clock is the faster
    int antennas = 1;
    //! Such as "neighbour,tones:count=3:db=20": names from interferer_names(), with parameters.
    std::string interferers = {};
    //! Makes the bursts one wave, from this many degrees off a half-wavelength line array's
    //! broadside. Without it, each antenna's taps are independent.
    std::optional<double> angle = std::nullopt;
    std::int64_t fading_block = 0; //!< above 0, new taps after this many samples of a burst
    double first_block = 0;        //!< the sample of a burst at which those blocks begin
    double drift_hz_per_s = 0;     //!< of the transmitter's carrier, from each burst's start on
};

BOSS_API std::vector<std::string> interferer_names();

//! Sets `fading_block` and `first_block` for new taps after every `symbols` OFDM symbols.
BOSS_API void set_block_fading(ChannelSettings& settings, const Link& link, int symbols);

/*!
 * What happens to a burst between two radios. With n counted from each burst's first output,
 *
 *     out[n] = exp(2πj·cfo_hz·n / sample_rate) · Σ taps[i] · burst(t) + noise,
 *     t = (n - delay - i·upsampling) · (1 + clock_ppm / 1e6),
 *
 * until the last echo has ended and `gap` more samples have passed. Each burst has new taps.
 * Antennas share timing and offset, and have noise of their own. Interferers run on from one
 * burst to the next. The output does not depend on how a burst is split among calls.
 */
class BOSS_API BurstChannel
{
public:
    //! Throws std::invalid_argument, naming the value and what is allowed, as do the setters.
    explicit BurstChannel(const ChannelSettings& settings);
    BurstChannel(BurstChannel&& other) noexcept;
    BurstChannel& operator=(BurstChannel&& other) noexcept;
    ~BurstChannel();

    //! Returns one antenna's samples after another's.
    std::vector<Complex> apply(Span<const Complex> burst);

    //! Adds samples to the open burst, or opens one once the last has been read whole.
    void write(Span<const Complex> samples);
    void end_burst();
    //! Returns how many samples it wrote. Up to 300 of an open burst wait for more input.
    std::size_t read(Span<Complex> out);
    //! The same with several antennas, into one span of equal size for each.
    std::size_t read_antennas(Span<const Span<Complex>> out);
    bool readable() const;
    bool burst_open() const;

    void set_snr_db(double snr_db);
    void set_cfo_hz(double cfo_hz);
    void set_delay(double delay);         //!< from the next burst on
    void set_clock_ppm(double clock_ppm); //!< from the next burst on
    void set_interferers(const std::string& interferers);

    const ChannelSettings& settings() const;
    const std::vector<Complex>& taps() const; //!< at the last burst's start, by antenna
    float noise_var() const;

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::boss
