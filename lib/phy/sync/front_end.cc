// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/front_end.h"

#include "dsp/vector_ops.h"

#include <gnuradio/filter/firdes.h>

namespace gr::boss {
namespace {

//! The share of the decimated band that the filter passes.
constexpr double passband = 0.8;
//! Noise of half a converter's step repeats a sample this often once in 10^20 tries.
constexpr std::uint64_t stuck_repeats = 64;

std::size_t decimation_for(const LinkSettings& settings, double max_cfo)
{
    const double band =
        (1 + settings.rolloff) / settings.upsampling + 2 * max_cfo / settings.sample_rate;
    return std::max(1.0, passband / band);
}

//! The number of radio samples over which a burst's amplitude stays about the same.
double coherence(const LinkSettings& settings)
{
    return static_cast<double>(settings.upsampling) * settings.fft_len / settings.carriers;
}

} // namespace

FrontEnd::FrontEnd(const LinkSettings& settings, double max_cfo, std::size_t antennas)
    : d_decimation(decimation_for(settings, max_cfo)),
      d_inputs(antennas),
      d_repeats(antennas),
      d_look_ahead(48 * d_decimation),
      d_blanker(antennas, d_look_ahead, coherence(settings))
{
    if (d_decimation > 1) {
        constexpr double stopband_db = 60;
        constexpr double kaiser_beta = 5.65;
        for (const float tap : gr::filter::firdes::low_pass_2(1,
                                                              d_decimation,
                                                              0.5,
                                                              1 - passband,
                                                              stopband_db,
                                                              fft::window::WIN_KAISER,
                                                              kaiser_beta)) {
            d_taps.insert(d_taps.end(), 2, tap);
        }
    }
    reset();
}

void FrontEnd::reset()
{
    const std::size_t delay = d_taps.size() / 4;
    for (SampleHistory& input : d_inputs) {
        input.reset(delay);
    }
    d_next = -static_cast<std::int64_t>(delay);
    d_blanker.reset();
    std::fill(d_repeats.begin(), d_repeats.end(), Repeats());
}

//! A stuck antenna has no noise to hide what the cleaning leaves of its value, and levelling
//! the antennas would make that rest as loud as the others.
void FrontEnd::mute_if_stuck(Span<Complex> samples, Repeats& repeats)
{
    auto [value, count] = repeats;
    for (Complex& sample : samples) {
        count = sample == value ? count + 1 : 0;
        value = sample;
        if (count >= stuck_repeats) {
            sample = 0;
        }
    }
    repeats = { value, count };
}

void FrontEnd::append(AntennaSamples samples, Histories& histories)
{
    Histories& finite = d_decimation == 1 ? histories : d_inputs;
    for (std::size_t antenna = 0; antenna < samples.size(); antenna++) {
        const std::size_t count = samples[antenna].size();
        const Span<Complex> copy(finite[antenna].extend(count), count);
        ops::copy_finite(samples[antenna], copy.data());
        if (samples.size() > 1) {
            mute_if_stuck(copy, d_repeats[antenna]);
        }
    }
    if (d_decimation == 1) {
        return;
    }
    const std::int64_t end = d_inputs[0].end();
    while (!d_blanker.pass(d_inputs, end) && d_blanker.look_ahead_end() <= end) {
        d_blanker.decide(d_inputs);
    }
    filter(d_blanker.position(), histories);
}

void FrontEnd::flush(Histories& histories)
{
    if (d_decimation > 1) {
        filter(d_inputs[0].end(), histories);
    }
}

std::size_t FrontEnd::max_wait() const
{
    return d_decimation == 1 ? 0 : d_look_ahead / d_decimation;
}

float FrontEnd::blanked_share(double first, double end) const
{
    return d_blanker.blanked_share(first * d_decimation, end * d_decimation);
}

void FrontEnd::forget_before(std::int64_t position)
{
    d_blanker.forget_before(position * static_cast<std::int64_t>(d_decimation));
}

void FrontEnd::filter(std::int64_t until, Histories& histories)
{
    const std::size_t available = until - d_next;
    const std::size_t length = d_taps.size() / 2;
    if (available < length) {
        return;
    }
    const std::size_t count = (available - length) / d_decimation + 1;
    const std::int64_t next = d_next + count * d_decimation;
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        ops::decimate({ histories[antenna].extend(count), count },
                      d_inputs[antenna].view(d_next, available).data(),
                      d_decimation,
                      d_taps);
        d_inputs[antenna].release_before(std::min(next, d_blanker.earliest_needed()));
    }
    d_next = next;
}

} // namespace gr::boss
