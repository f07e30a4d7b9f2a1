// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/peak_limiter.h"

#include "dsp/peak_ops.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::boss {
namespace {

using ops::chunk_size;
using Chunk = std::array<Complex, chunk_size>;

// Each cut lowers the mean as well, so cuts to the ceiling itself would never end. They go at
// least this far below it.
constexpr float depth = 0.98F;
// The few peaks that the rough passes leave are cut this far below it, and so only once.
constexpr float last_depth = 0.96F;
// The first cuts aim at this share of the allowed peak over the mean. A higher one distorts
// up to 0.06 dB less, but takes far longer.
constexpr float aim = 0.88F;
// Above this ratio of peak to root mean square, 4.6 dB, peaks are few, and the rates that
// have such limits bear little distortion.
constexpr float sparse_crest = 1.7F;
constexpr float sparse_aim = 0.96F;
// The mean may fall by this share, 0.02 dB, before the ceiling follows it.
constexpr float slack = 0.0023F;
// An attempt ends after this many sweeps, or when the burst has shrunk to this share.
constexpr int sweeps_per_attempt = 16;
constexpr float most_shrinking = 0.25F;

// Of the root mean square. Repeated, it turns any burst into a constant, which fits.
constexpr float filler = 0.1F;
constexpr int max_attempts = 64;

std::vector<float> padded_pairs(const PeakLimiter::Taps& taps)
{
    std::vector<float> pairs(2 * (taps.size() + 2 * ops::pulse_padding));
    for (std::size_t i = 0; i < 2 * taps.size(); i++) {
        pairs[2 * ops::pulse_padding + i] = taps[i / 2];
    }
    return pairs;
}

//! Where to clip Gaussian noise of unit power, for this ratio of peak to root mean square.
float clipping_level(float crest)
{
    float level = crest;
    for (int i = 0; i < 24; i++) {
        level = crest * std::sqrt(1 - std::exp(-level * level));
    }
    return level;
}

//! An abrupt end rings at half the rate. The ringing is the alternating sum of the samples
//! there, over π times the distance. These give that sum at the start, then at the end, for a
//! distance of `reach`.
std::vector<Complex> ringing_weights(std::size_t reach)
{
    std::vector<Complex> weights(2 * reach);
    for (std::size_t i = 0; i < reach; i++) {
        const double x = static_cast<double>(i) / reach;
        const double taper = (1 - x * x) * (1 - x * x);
        weights[i] = weights[2 * reach - 1 - i] =
            (i % 2 == 0 ? taper : -taper) / (M_PI * reach);
    }
    return weights;
}

std::size_t lead(const PeakLimiter::Taps& taps) { return taps.size() / 2 - 1; }

} // namespace

PeakLimiter::PeakLimiter(Settings settings)
    : d_settings(std::move(settings)), d_reach(d_settings.low_pass.size() / 2)
{
    for (const Phase& phase : d_settings.phases) {
        d_pulses.push_back(padded_pairs(phase.pulse));
        d_inner_reach = std::max(d_inner_reach, phase.reader.size() / 2);
        for (const Taps* taps : { &phase.reader, &phase.end_reader, &phase.pulse }) {
            d_reach = std::max(d_reach, taps->size() / 2);
        }
    }
    d_ringing = ringing_weights(d_settings.phases.back().end_reader.size() / 2);
    d_padding = d_settings.tail + chunk_size + d_reach + ops::pulse_padding;
}

void PeakLimiter::limit(Span<Complex> samples)
{
    load(samples);
    const bool rough = !d_settings.passes.empty();
    rough ? cut_roughly() : low_pass();
    for (int attempt = 1; !settle(rough && attempt == 1) && attempt < max_attempts; attempt++) {
        restart(samples);
    }
    const float gain = std::min(std::sqrt(d_settings.mean_power) / rms(),
                                d_settings.ceiling / (peak() + ringing()));
    ops::scale(burst(), gain);
    std::copy_n(burst().begin(), d_length, samples.begin());
}

//! The largest magnitude that is allowed, over the root mean square.
float PeakLimiter::crest() const
{
    return d_settings.ceiling / std::sqrt(d_settings.mean_power);
}

float PeakLimiter::rms()
{
    // In parts, since a float cannot sum millions of terms.
    constexpr std::size_t part = 1 << 12;
    double energy = 0;
    for (std::size_t first = 0; first < d_length; first += part) {
        energy += ops::energy(burst().subspan(first, std::min(part, d_length - first)));
    }
    return std::sqrt(energy / d_length);
}

//! The most that the burst's ends add to the waveform beyond the readers' reach.
float PeakLimiter::ringing()
{
    const std::size_t size = d_ringing.size() / 2;
    const Span<const Complex> weights = d_ringing;
    const std::size_t used = std::min(size, d_length);
    return std::abs(ops::correlate(weights.subspan(0, used), burst().data())) +
           std::abs(ops::correlate(weights.subspan(2 * size - used, used),
                                   burst().data() + d_length - used));
}

void PeakLimiter::load(Span<const Complex> samples)
{
    d_length = samples.size();
    d_chunks = (d_length + 2 * d_settings.tail + chunk_size - 1) / chunk_size;
    d_peaks.assign(d_chunks * d_settings.phases.size(), INFINITY);

    for (std::vector<Complex>* buffer : { &d_buffer, &d_scratch }) {
        buffer->resize(d_length + 2 * d_padding);
        std::fill_n(buffer->begin(), d_padding, 0);
        std::fill_n(buffer->end() - d_padding, d_padding, 0);
    }
    ops::copy_finite(samples, burst().data());
}

void PeakLimiter::low_pass()
{
    const Taps& taps = d_settings.low_pass;
    for (std::size_t first = d_padding; first < d_padding + d_length; first += chunk_size) {
        ops::filter_chunk(&d_buffer[first - lead(taps)], taps, &d_scratch[first]);
    }
    d_buffer.swap(d_scratch);
    std::fill_n(d_buffer.begin(), d_padding, 0);
    std::fill_n(burst().end(), d_padding, 0);
}

//! For a burst that is mostly silence or pulses. The cuts leave little of it, so what the
//! low-pass let through has grown in proportion, and silence has nothing that could grow.
void PeakLimiter::restart(Span<Complex> scratch)
{
    const float gain = 1 / rms();
    std::transform(burst().begin(), burst().end(), scratch.begin(), [gain](Complex sample) {
        return sample * gain + filler;
    });
    load(scratch);
    low_pass();
}

void PeakLimiter::cut_roughly()
{
    const float level = rms() * clipping_level(aim * crest());
    for (const Pass& pass : d_settings.passes) {
        run(pass, pass.level * level);
        if (&pass == &d_settings.passes.front()) {
            low_pass();
        }
    }
    survey();
}

void PeakLimiter::run(const Pass& pass, float level)
{
    for (std::size_t chunk = 0; chunk < d_chunks; chunk++) {
        const std::size_t start = chunk_start(chunk);
        const Complex* values = &d_buffer[start];
        if (!pass.reader.empty()) {
            ops::filter_chunk(values - lead(pass.reader), pass.reader, &d_scratch[start]);
            values = &d_scratch[start];
        }
        ops::excess_chunk(values, level, &d_scratch[start]);
    }
    std::fill(d_scratch.begin() + chunk_start(d_chunks), d_scratch.end(), 0);
    for (std::size_t start = d_padding; start < d_padding + d_length; start += chunk_size) {
        ops::add_filtered_chunk(
            &d_scratch[start - pass.pulse.size() / 2], pass.pulse, &d_buffer[start]);
    }
    // The burst keeps its length.
    std::fill_n(burst().end(), chunk_size, 0);
}

//! Notes the peaks of all chunks away from the ends, in half the time that read() would take.
void PeakLimiter::survey()
{
    const Taps& middle = d_settings.phases[1].reader;
    for (std::size_t chunk = 0; chunk < d_chunks; chunk++) {
        const std::size_t start = chunk_start(chunk);
        ops::filter_chunk(&d_buffer[start - lead(middle)], middle, &d_scratch[start]);
    }
    const Taps& early = d_settings.quarter_reader;
    const Taps late(early.rbegin(), early.rend());
    Chunk values;
    for (std::size_t chunk = 0; chunk < d_chunks; chunk++) {
        const std::size_t start = chunk_start(chunk);
        if (near_an_end(start, d_reach)) {
            continue;
        }
        float* const peaks = &d_peaks[chunk * d_settings.phases.size()];
        peaks[0] = ops::chunk_peak(&d_buffer[start]);
        peaks[1] = ops::chunk_peak(&d_scratch[start]);
        const std::size_t first = start - lead(early);
        ops::filter_chunk(&d_buffer[first], early, values.data());
        ops::add_filtered_chunk(&d_scratch[first - 1], late, values.data());
        peaks[2] = ops::chunk_peak(values.data());
        ops::filter_chunk(&d_buffer[first], late, values.data());
        ops::add_filtered_chunk(&d_scratch[first], early, values.data());
        peaks[3] = ops::chunk_peak(values.data());
    }
}

//! Cuts until all phases in a row fit, and returns whether they came to.
bool PeakLimiter::settle(bool after_passes)
{
    const std::size_t phases = d_settings.phases.size();
    const auto allowed_peak = [&] { return crest() * rms() - ringing(); };
    float ceiling = allowed_peak();
    const float lowest = most_shrinking * ceiling;
    // Cutting at once to where the ceiling will end up saves most of the sweeps.
    const bool sparse = crest() > sparse_crest;
    const float first_level = clipping_level((sparse ? sparse_aim : aim) * crest()) / crest();
    float level = ceiling * (after_passes ? last_depth : first_level);
    std::size_t fitting = 0;
    for (std::size_t turn = after_passes ? phases : 0;
         turn < sweeps_per_attempt * phases && ceiling > lowest;
         turn++) {
        // The first peaks are large, and overshooting them would cost more than it saves.
        const float overshoot = turn < phases ? (turn == 0 || sparse ? 1 : 1.3F) : 1.5F;
        const float step = d_settings.step * overshoot;
        if (cut(turn % phases, ceiling, { level, step })) {
            fitting = 0;
            if (const float lowered = allowed_peak(); lowered < (1 - slack) * ceiling) {
                ceiling = lowered;
            }
            level = std::min(level, depth * ceiling);
        } else if (++fitting == phases) {
            return true;
        }
    }
    return false;
}

//! Cuts each chunk that is above the ceiling down to the level, and returns whether any was.
bool PeakLimiter::cut(std::size_t phase, float ceiling, Cut how)
{
    bool any = false;
    Chunk scratch;
    for (std::size_t chunk = 0; chunk < d_chunks; chunk++) {
        const float& peak = d_peaks[chunk * d_settings.phases.size() + phase];
        if (peak <= ceiling * ceiling) {
            continue;
        }
        const Complex* values = read(phase, chunk, scratch.data());
        if (peak > ceiling * ceiling) {
            cancel(phase, chunk, values, how);
            any = true;
        }
    }
    return any;
}

//! Returns the waveform, and notes its peak.
const Complex* PeakLimiter::read(std::size_t phase, std::size_t chunk, Complex* scratch)
{
    const Phase& filters = d_settings.phases[phase];
    const std::size_t start = chunk_start(chunk);
    float& peak = d_peaks[chunk * d_settings.phases.size() + phase];
    if (filters.reader.empty()) {
        peak = ops::chunk_peak(&d_buffer[start]);
        return &d_buffer[start];
    }
    const std::size_t reach = filters.end_reader.size() / 2;
    const Taps& taps =
        reach > 0 && near_an_end(start, reach) ? filters.end_reader : filters.reader;
    ops::filter_chunk(&d_buffer[start - lead(taps)], taps, scratch);
    peak = ops::chunk_peak(scratch);
    return scratch;
}

void PeakLimiter::cancel(std::size_t phase, std::size_t chunk, const Complex* values, Cut how)
{
    const Taps& pulse = d_settings.phases[phase].pulse;
    const std::size_t first = chunk_start(chunk) - lead(pulse);
    const std::size_t last = first + chunk_size + pulse.size();
    const ops::Extent changed =
        ops::cancel_chunk(values, how.level, how.step, d_pulses[phase], &d_buffer[first]);

    // The burst keeps its length.
    if (first < d_padding) {
        std::fill(&d_buffer[first], &d_buffer[d_padding], 0);
    }
    if (last > d_padding + d_length) {
        std::fill(&d_buffer[d_padding + d_length], &d_buffer[last], 0);
    }

    forget_peaks(first + changed.first, first + changed.last + pulse.size());
}

//! Of the chunks whose readers see any of the samples from `first` up to `end`.
void PeakLimiter::forget_peaks(std::size_t first, std::size_t end)
{
    const std::size_t phases = d_settings.phases.size();
    const std::size_t skipped = chunk_start(0) + d_reach;
    for (std::size_t chunk = (std::max(first, skipped) - skipped) / chunk_size;
         chunk < d_chunks && chunk_start(chunk) < end + d_reach;
         chunk++) {
        const std::size_t start = chunk_start(chunk);
        const std::size_t reach = near_an_end(start, d_reach) ? d_reach : d_inner_reach;
        if (start < end + reach && first < start + chunk_size + reach) {
            std::fill_n(&d_peaks[chunk * phases], phases, INFINITY);
        }
    }
}

bool PeakLimiter::near_an_end(std::size_t start, std::size_t reach) const
{
    return start < d_padding + reach || start + chunk_size + reach > d_padding + d_length;
}

float PeakLimiter::peak()
{
    const std::size_t phases = d_settings.phases.size();
    Chunk scratch;
    for (std::size_t i = 0; i < d_peaks.size(); i++) {
        if (std::isinf(d_peaks[i])) {
            read(i % phases, i / phases, scratch.data());
        }
    }
    return std::sqrt(*std::max_element(d_peaks.begin(), d_peaks.end()));
}

std::size_t PeakLimiter::chunk_start(std::size_t chunk) const
{
    return d_padding - d_settings.tail + chunk * chunk_size;
}

} // namespace gr::boss
