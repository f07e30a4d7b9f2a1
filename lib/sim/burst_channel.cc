// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/sim/burst_channel.h>

#include "common/refuse.h"
#include "dsp/fir.h"
#include "dsp/interpolator.h"
#include "phy/waveform/grid.h"
#include "phy/waveform/pulse_shape.h"
#include "sim/antenna_taps.h"
#include "sim/interference.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace gr::boss {
namespace {

// Their error stays below -60 dB up to 30/64 cycles per sample, and up to 1/3.
constexpr SincFilter wide_filter{ 72, 6.9, 1, 4e-4 };
constexpr SincFilter narrow_filter{ 16, 8.0, 1, 4e-4 };

// Output is made in tiles at fixed places in the burst, so it cannot depend on call sizes.
constexpr std::size_t tile = 256;
constexpr double max_idle = 1e8;
constexpr double max_fading_step = 2e-3; // radians that a path may turn while the taps are held

ChannelSettings checked(const ChannelSettings& settings)
{
    check_range("sample_rate", settings.sample_rate, 1e-3, 1e12);
    check_range("upsampling", settings.upsampling, 1, 4096);
    check_range("burst_power", settings.burst_power, 1e-20, 1e20);
    check_range("gap", settings.gap, 0, max_idle);
    check_range("doppler_hz", settings.doppler_hz, 0, settings.sample_rate / 100);
    if (settings.doppler_hz > 0 && settings.channel == "awgn") {
        throw std::invalid_argument(
            "doppler_hz must be 0 for the awgn channel, which does not fade; a plain shift is "
            "cfo_hz");
    }
    check_range("antennas", settings.antennas, 1, max_link_antennas);
    check_range("angle", settings.angle.value_or(0), -90, 90);
    check_range("fading_block", settings.fading_block, 0, 1e15);
    check_range("first_block", settings.first_block, -max_idle, max_idle);
    if (settings.doppler_hz > 0 && settings.fading_block > 0) {
        refuse("doppler_hz must be 0 with block fading, which holds the taps within a block");
    }
    return settings;
}

void check_noise(const Interference& interference, double snr_db)
{
    if (!interference.empty() && std::isinf(snr_db)) {
        refuse("snr_db must be finite with interferers, whose levels are over the noise");
    }
}

//! Samples for which the taps may be held: a power of two, so that it divides a tile.
std::size_t fading_step(const ChannelSettings& settings)
{
    std::size_t step = tile;
    while (step > 1 &&
           2 * M_PI * settings.doppler_hz * step > max_fading_step * settings.sample_rate) {
        step /= 2;
    }
    return step;
}

} // namespace

void set_block_fading(ChannelSettings& settings, const Link& link, int symbols)
{
    const PulseShape pulse(link.settings());
    const double upsampling = pulse.upsampling();
    settings.fading_block =
        static_cast<std::int64_t>(Grid(link.settings()).symbol_len() * pulse.upsampling()) *
        symbols;
    settings.first_block = ((pulse.active() ? pulse.half_span() : 0) - 0.5) * upsampling;
}

struct BurstChannel::State {
    explicit State(const ChannelSettings& given)
        : settings(checked(given)),
          taps(settings),
          interference(settings),
          held_samples(fading_step(given)),
          echo_span((taps.per_antenna() - 1) * given.upsampling),
          interpolator(given.upsampling > 2 ? narrow_filter : wide_filter),
          real(echo_span + tile + correlate_slack),
          imag(real.size()),
          taps_real(taps.per_antenna()),
          taps_imag(taps_real.size()),
          output(given.antennas * tile)
    {
        for (int antenna = 0; antenna < given.antennas; ++antenna) {
            noise_randoms.emplace_back(given.seed, 2 * antenna + 1);
        }
    }

    double position(std::int64_t n) const { return (n - delay) * clock_ratio; }

    bool tile_ready() const
    {
        return open ? position(made + tile) + interpolator.reach() < interpolator.size()
                    : made < length;
    }

    void open_burst()
    {
        open = true;
        made = 0;
        cycles = 0;
        delay = settings.delay;
        clock_ratio = 1 + settings.clock_ppm * 1e-6;
        interpolator.clear();
        std::fill(real.begin(), real.end(), 0);
        std::fill(imag.begin(), imag.end(), 0);
        taps.draw(settings.doppler_hz * held_samples / settings.sample_rate);
        first_taps = taps.all();
        blocks_begun = 1;
        interference.expect_burst(delay);
    }

    //! Samples from the tile's start to the next block of fading.
    double next_block() const
    {
        const double sent = settings.first_block + blocks_begun * settings.fading_block;
        return settings.fading_block > 0 ? std::ceil(delay + sent / clock_ratio) - made
                                         : INFINITY;
    }

    void make_tile()
    {
        const std::size_t count = open ? tile : std::min<std::int64_t>(tile, length - made);
        const auto oldest = made - static_cast<std::int64_t>(echo_span);
        if (position(oldest) < interpolator.size() + interpolator.reach()) {
            interpolator.read(
                position(made), clock_ratio, tile, &real[echo_span], &imag[echo_span]);
            fade_tile();
            std::copy_n(&real[tile], echo_span, real.begin());
            std::copy_n(&imag[tile], echo_span, imag.begin());
        } else {
            std::fill(output.begin(), output.end(), 0);
        }
        unread = Rows<Complex>(output.data(), settings.antennas, count, tile);
        for (std::size_t antenna = 0; antenna < unread.rows(); ++antenna) {
            noise_randoms[antenna].add_gaussian(unread[antenna], noise_var);
        }
        interference.add(unread, noise_var);
        made += static_cast<std::int64_t>(count);
        cycles = std::remainder(cycles + tile * settings.cfo_hz / settings.sample_rate, 1.0);
    }

    //! Goes through the tile in runs over which the taps are held.
    void fade_tile()
    {
        tile_phase = Complex(std::polar(1.0, 2 * M_PI * cycles));
        for (std::size_t first = 0; first < tile;) {
            for (; next_block() <= first; ++blocks_begun) {
                taps.draw(0);
            }
            const auto end = static_cast<std::size_t>(
                std::min<double>({ next_block(), 1.0 * (first + held_samples), tile }));
            for (int antenna = 0; antenna < settings.antennas; ++antenna) {
                add_echoes(antenna, first, end - first);
            }
            taps.advance();
            first = end;
        }
    }

    //! Fills part of an antenna's output with the rotated sum of the echoes.
    void add_echoes(std::size_t antenna, std::size_t first, std::size_t count)
    {
        for (std::size_t i = 0; i < taps_real.size(); ++i) {
            const Complex tap = tile_phase * taps.all()[antenna * taps_real.size() + i];
            taps_real[i] = tap.real();
            taps_imag[i] = tap.imag();
        }
        auto& [rr, ii, ri, ir] = products;
        const std::ptrdiff_t stride = -settings.upsampling;
        correlate(&real[echo_span + first], taps_real, stride, rr.data(), count);
        correlate(&imag[echo_span + first], taps_imag, stride, ii.data(), count);
        correlate(&real[echo_span + first], taps_imag, stride, ri.data(), count);
        correlate(&imag[echo_span + first], taps_real, stride, ir.data(), count);
        Complex* out = &output[antenna * tile + first];
        for (std::size_t n = 0; n < count; ++n) {
            out[n] = rotation[first + n] * Complex(rr[n] - ii[n], ri[n] + ir[n]);
        }
    }

    ChannelSettings settings;
    AntennaTaps taps;
    Interference interference;
    std::vector<Random> noise_randoms;
    std::size_t held_samples;
    std::size_t echo_span;
    Interpolator interpolator;
    float noise_var = 0;
    std::array<Complex, tile> rotation{};

    // The burst under way
    bool open = false;
    std::int64_t made = 0;
    std::int64_t length = 0; // known once the burst has ended
    std::int64_t blocks_begun = 0;
    double delay = 0;
    double clock_ratio = 1;
    double cycles = 0;
    Complex tile_phase;
    std::vector<Complex> first_taps;

    std::vector<float> real; // the delayed burst: `echo_span` old samples, then a tile
    std::vector<float> imag;
    std::vector<float> taps_real;
    std::vector<float> taps_imag;
    std::array<std::array<float, tile + correlate_slack>, 4> products{};
    std::vector<Complex> output; // a tile for each antenna
    Rows<Complex> unread;
};

BurstChannel::BurstChannel(const ChannelSettings& settings)
    : d_state(std::make_unique<State>(settings))
{
    set_snr_db(settings.snr_db);
    set_cfo_hz(settings.cfo_hz);
    set_delay(settings.delay);
    set_clock_ppm(settings.clock_ppm);
    check_range("drift_hz_per_s", settings.drift_hz_per_s, -1e12, 1e12);
}

BurstChannel::BurstChannel(BurstChannel&& other) noexcept = default;
BurstChannel& BurstChannel::operator=(BurstChannel&& other) noexcept = default;
BurstChannel::~BurstChannel() = default;

std::vector<Complex> BurstChannel::apply(Span<const Complex> burst)
{
    write(burst);
    end_burst();
    const std::size_t length = d_state->unread.length() + d_state->length - d_state->made;
    std::vector<Complex> out(d_state->settings.antennas * length);
    std::vector<Span<Complex>> rows(d_state->settings.antennas);
    for (std::size_t antenna = 0; antenna < rows.size(); ++antenna) {
        rows[antenna] = { out.data() + antenna * length, length };
    }
    read_antennas(rows);
    return out;
}

void BurstChannel::write(Span<const Complex> samples)
{
    if (!burst_open()) {
        if (readable()) {
            throw std::logic_error("read the rest of the last burst before writing the next");
        }
        d_state->open_burst();
    }
    const ChannelSettings& settings = d_state->settings;
    std::vector<Complex> drifted;
    for (std::size_t i = 0; i < samples.size() && settings.drift_hz_per_s != 0; ++i) {
        const double seconds = (d_state->interpolator.size() + i) / settings.sample_rate;
        drifted.push_back(
            samples[i] *
            Complex(std::polar(1.0, M_PI * settings.drift_hz_per_s * seconds * seconds)));
    }
    d_state->interpolator.append(drifted.empty() ? samples : drifted);
}

void BurstChannel::end_burst()
{
    State& state = *d_state;
    if (!state.open) {
        return;
    }
    state.open = false;
    const double end = state.delay + state.interpolator.size() / state.clock_ratio;
    state.length = static_cast<std::int64_t>(std::ceil(end)) +
                   static_cast<std::int64_t>(state.echo_span) + state.settings.gap;
}

std::size_t BurstChannel::read(Span<Complex> out) { return read_antennas({ &out, 1 }); }

std::size_t BurstChannel::read_antennas(Span<const Span<Complex>> out)
{
    State& state = *d_state;
    const auto differs = [&](Span<Complex> row) { return row.size() != out[0].size(); };
    if (out.size() != state.noise_randoms.size() ||
        std::any_of(out.begin(), out.end(), differs)) {
        refuse("the channel needs ", state.settings.antennas, " output(s) of one size");
    }
    std::size_t done = 0;
    while (done < out[0].size() && readable()) {
        if (state.unread.length() == 0) {
            state.make_tile();
        }
        const std::size_t count = std::min(state.unread.length(), out[0].size() - done);
        for (std::size_t antenna = 0; antenna < out.size(); ++antenna) {
            std::copy_n(state.unread[antenna].data(), count, &out[antenna][done]);
        }
        state.unread = state.unread.columns(count, state.unread.length() - count);
        done += count;
    }
    return done;
}

bool BurstChannel::readable() const
{
    return d_state->unread.length() > 0 || d_state->tile_ready();
}

bool BurstChannel::burst_open() const { return d_state->open; }

void BurstChannel::set_snr_db(double snr_db)
{
    ChannelSettings& settings = d_state->settings;
    check_noise(d_state->interference, snr_db);
    settings.snr_db =
        check_range("snr_db", snr_db, -100, std::numeric_limits<double>::infinity());
    d_state->noise_var = settings.burst_power * std::pow(10.0, -snr_db / 10);
}

void BurstChannel::set_cfo_hz(double cfo_hz)
{
    ChannelSettings& settings = d_state->settings;
    const double nyquist = settings.sample_rate / 2;
    settings.cfo_hz = check_range("cfo_hz", cfo_hz, -nyquist, nyquist);
    const auto step = std::polar(1.0, 2 * M_PI * cfo_hz / settings.sample_rate);
    std::complex<double> phase = 1;
    for (Complex& value : d_state->rotation) {
        value = Complex(phase);
        phase *= step;
    }
}

void BurstChannel::set_delay(double delay)
{
    d_state->settings.delay = check_range("delay", delay, 0, max_idle);
}

void BurstChannel::set_clock_ppm(double clock_ppm)
{
    d_state->settings.clock_ppm = check_range("clock_ppm", clock_ppm, -1000, 1000);
}

void BurstChannel::set_interferers(const std::string& interferers)
{
    if (interferers == d_state->settings.interferers) {
        return;
    }
    ChannelSettings changed = d_state->settings;
    changed.interferers = interferers;
    Interference interference(changed);
    check_noise(interference, changed.snr_db);
    d_state->interference = std::move(interference);
    d_state->settings = std::move(changed);
}

const ChannelSettings& BurstChannel::settings() const { return d_state->settings; }

const std::vector<Complex>& BurstChannel::taps() const { return d_state->first_taps; }

float BurstChannel::noise_var() const { return d_state->noise_var; }

} // namespace gr::boss
