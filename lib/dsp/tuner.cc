// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/dsp/tuner.h>

#include "common/refuse.h"
#include "dsp/interpolator.h"
#include "dsp/kaiser_window.h"
#include "dsp/phasors.h"
#include "dsp/vector_ops.h"

#include <array>
#include <cmath>
#include <cstring>
#include <optional>

namespace gr::boss {
namespace {

constexpr std::size_t tile = 1024; // samples at a time, to stay in the cache
constexpr std::size_t piece_length = 4 * tile;

//! Kaiser's formulas give the length and the window. Frequencies are shares of the input rate.
SincFilter kaiser_low_pass(double pass, double stop, double stopband_db)
{
    const double length = (stopband_db - 8) / (2.285 * two_pi * (stop - pass));
    const auto groups = static_cast<std::size_t>(std::ceil(length / tap_group));
    return { groups * tap_group, 0.1102 * (stopband_db - 8.7), pass + stop };
}

//! Going down, the edge of the filter straddles half the slower rate, since what it lets alias
//! falls in the guard band. Going up, the edge ends there, where the next channel begins.
SincFilter channel_filter(double rate_in, double rate_out, double bandwidth, bool up)
{
    const double slower = std::min(rate_in, rate_out);
    const double guard = (1 - bandwidth / slower) / 2;
    const double edge = up ? std::clamp(guard, 0.02, 0.15) : std::clamp(2 * guard, 0.03, 0.15);
    const double stop = up ? 0.5 : 0.5 + edge / 2;
    return kaiser_low_pass((stop - edge) * slower / rate_in, stop * slower / rate_in, 70);
}

//! Filtering lifts a few peaks of a limited burst past full scale, by a few per cent.
void limit_magnitudes(Span<Complex> samples)
{
    constexpr float most = 1 - 1e-6F; // so that rounding cannot pass 1
    for (Complex& sample : samples) {
        if (power(sample) > most) {
            sample *= std::sqrt(most / power(sample));
        }
    }
}

} // namespace

//! Multiplies a stream by a complex sine.
class Mixer
{
public:
    void set_frequency(double cycles_per_sample)
    {
        if (std::exchange(d_cycles, cycles_per_sample) != cycles_per_sample) {
            for (std::size_t n = 0; n < tile; n++) {
                d_ramp[n] = Complex(phasor(two_pi * d_cycles * n));
            }
        }
    }

    void restart() { d_turns = 0; }

    //! The output may be the input.
    void mix(Span<const Complex> samples, Complex* out)
    {
        if (d_cycles == 0 && !samples.empty()) {
            std::memmove(out, samples.data(), samples.size() * sizeof(Complex));
            return;
        }
        for (std::size_t done = 0; done < samples.size(); done += tile) {
            const auto part = samples.subspan(done, std::min(tile, samples.size() - done));
            ops::multiply(part, d_ramp.data(), Complex(phasor(two_pi * d_turns)), out + done);
            d_turns = std::fmod(d_turns + d_cycles * part.size(), 1);
        }
    }

private:
    double d_cycles = 0;
    double d_turns = 0;
    std::array<Complex, tile> d_ramp{};
};

//! Lowers the rate by a whole factor, to twice the link's or more. That leaves a wide edge, so
//! this filter is short, and the sharp one runs on few samples.
class Decimator
{
public:
    explicit Decimator(double ratio) : d_factor(static_cast<std::size_t>(ratio / 2))
    {
        // Many bands fold onto the link here, so each must be weaker than their sum may be.
        const SincFilter filter =
            kaiser_low_pass(0.5 / ratio, 1.0 / d_factor - 0.58 / ratio, 80);
        const KaiserWindow window(filter.beta, filter.length);
        d_reach = filter.length / 2;
        for (std::size_t k = 0; k < filter.length; k++) {
            const double t = static_cast<double>(k) - d_reach;
            const double sinc =
                t == 0 ? filter.band : std::sin(M_PI * t * filter.band) / (M_PI * t);
            d_taps.insert(d_taps.end(), 2, static_cast<float>(sinc * window(t)));
        }
    }

    std::size_t factor() const { return d_factor; }
    std::size_t reach() const { return d_reach; }

    void restart()
    {
        d_inputs.assign(2 * d_reach + piece_length, 0);
        d_held = d_reach;
    }

    //! Where the next inputs go, which may be `piece_length`.
    Complex* room() { return &d_inputs[d_held]; }

    //! Takes `count` inputs from the room, and returns the outputs that they complete.
    Span<Complex> decimate(std::size_t count, Span<Complex> out)
    {
        d_held += count;
        const std::size_t length = 2 * d_reach;
        out = out.first(d_held < length ? 0 : (d_held - length) / d_factor + 1);
        ops::decimate(out, d_inputs.data(), d_factor, d_taps);
        d_held -= out.size() * d_factor;
        std::memmove(
            d_inputs.data(), d_inputs.data() + out.size() * d_factor, d_held * sizeof(Complex));
        return out;
    }

private:
    std::size_t d_factor;
    std::size_t d_reach;
    std::vector<float> d_taps; //!< each twice, as ops::decimate takes them
    std::vector<Complex> d_inputs;
    std::size_t d_held = 0;
};

struct Tuner::State {
    std::size_t factor() const { return decimator ? decimator->factor() : 1; }
    void resample(Span<const Complex> samples, std::vector<Complex>& out);

    bool up = false;
    double capture_rate = 0;
    double step = 1;
    Mixer mixer;
    std::optional<Decimator> decimator;
    std::optional<Interpolator> interpolator;
    double lead = 0;
    //! The next output's position, which counts from the interpolator's origin.
    double next = 0;
    std::uint64_t inputs = 0;
    std::uint64_t outputs = 0;
    std::array<Complex, piece_length> piece{};
    std::array<float, tile + correlate_slack> real{};
    std::array<float, tile + correlate_slack> imag{};
};

void Tuner::State::resample(Span<const Complex> samples, std::vector<Complex>& out)
{
    if (!interpolator) {
        out.insert(out.end(), samples.begin(), samples.end());
        return;
    }
    interpolator->append(samples);
    const double stride = step / factor();
    const double ready = interpolator->size() - interpolator->reach() - next;
    std::size_t done = out.size();
    out.resize(done + static_cast<std::size_t>(std::max(std::ceil(ready / stride), 0.0)));
    for (; done < out.size(); done += tile) {
        const std::size_t count = std::min(tile, out.size() - done);
        interpolator->read(next, stride, count, real.data(), imag.data());
        for (std::size_t n = 0; n < count; ++n) {
            out[done + n] = { real[n], imag[n] };
        }
        // Small positions stay exact, however long the stream.
        double whole = 0;
        next = std::modf(next + count * stride, &whole);
        interpolator->move_origin(static_cast<std::int64_t>(whole));
    }
}

Tuner::Tuner(const Tuning& tuning, Direction direction) : d_state(std::make_unique<State>())
{
    State& state = *d_state;
    state.up = direction == Direction::up;
    const double rate_in = state.up ? tuning.link_rate : tuning.capture_rate;
    const double rate_out = state.up ? tuning.capture_rate : tuning.link_rate;
    if (!(rate_in > 0 && rate_out > 0 && rate_in / rate_out <= max_ratio &&
          rate_out / rate_in <= max_ratio)) {
        refuse("cannot resample from ",
               rate_in,
               " to ",
               rate_out,
               " S/s: the rates may differ by a factor of ",
               max_ratio,
               " at most");
    }
    check_range("bandwidth", tuning.bandwidth, 0, INFINITY);
    state.capture_rate = tuning.capture_rate;
    if (state.up || std::abs(rate_in / rate_out - 1) > 1e-9) {
        state.step = rate_in / rate_out;
        if (!state.up && state.step >= 4) {
            state.decimator.emplace(state.step);
        }
        state.interpolator.emplace(
            channel_filter(rate_in / state.factor(), rate_out, tuning.bandwidth, state.up));
    }
    set_offset(tuning.offset);
    restart();
}

Tuner::Tuner(Tuner&&) noexcept = default;
Tuner::~Tuner() = default;

double Tuner::step() const { return d_state->step; }

std::size_t Tuner::reach() const
{
    const State& state = *d_state;
    return (state.interpolator ? state.interpolator->reach() * state.factor() : 0) +
           (state.decimator ? state.decimator->reach() : 0);
}

void Tuner::set_offset(double offset)
{
    if (!std::isfinite(offset)) {
        refuse("the offset is ", offset, "; it must be a finite number of Hz");
    }
    d_state->mixer.set_frequency((d_state->up ? offset : -offset) / d_state->capture_rate);
}

void Tuner::restart(double lead)
{
    State& state = *d_state;
    state.mixer.restart();
    if (state.decimator) {
        state.decimator->restart();
    }
    if (state.interpolator) {
        state.interpolator->clear();
    }
    state.lead = state.up ? lead : 0;
    state.next = -state.lead;
    state.inputs = state.outputs = 0;
}

std::vector<Complex> Tuner::process(Span<const Complex> samples)
{
    State& state = *d_state;
    std::vector<Complex> out;
    out.reserve(static_cast<std::size_t>(samples.size() / state.step) + 2);
    if (state.up) {
        state.resample(samples, out);
        state.mixer.mix(out, out.data());
        limit_magnitudes(out);
    } else {
        for (std::size_t done = 0; done < samples.size(); done += piece_length) {
            const std::size_t count = std::min(piece_length, samples.size() - done);
            Span<Complex> piece(state.piece.data(), count);
            state.mixer.mix(samples.subspan(done, count),
                            state.decimator ? state.decimator->room() : piece.data());
            if (state.decimator) {
                piece = state.decimator->decimate(count, piece);
            }
            state.resample(piece, out);
        }
    }
    state.inputs += samples.size();
    state.outputs += out.size();
    return out;
}

std::vector<Complex> Tuner::flush()
{
    const State& state = *d_state;
    const std::uint64_t total =
        std::ceil((state.lead + state.inputs + (state.up ? reach() : 0)) / state.step);
    const std::size_t missing = total - std::min(total, state.outputs);
    std::vector<Complex> out = process(std::vector<Complex>(2 * reach()));
    out.resize(missing);
    restart();
    return out;
}

} // namespace gr::boss
