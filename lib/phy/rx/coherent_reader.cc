// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/coherent_reader.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::boss {
namespace {

//! A frame longer than this may have failed because its channel moved. 100 Hz of Doppler turns
//! the channel by 0.6 rad in this time.
constexpr double steady_seconds = 1e-3;
//! A frame with more codewords seldom fails at its start, and costs too much to try from other
//! offsets.
constexpr std::size_t most_restarted_codewords = 64;
//! A frame is strong if it should fit this many times as well as noise, which is 2 dB above
//! sensitivity. If such a frame fails, noise is not the reason.
constexpr float strong_fit_ratio = 2.5F;
//! The steps of the carrier's frequency that are tried, as the radians that each adds within a
//! codeword. The tracker follows a step of half their spacing by itself.
constexpr double frequency_steps[] = { -1, 1, -2, 2 };
//! A step loses this share of its fit for each radian, so that noise seldom causes one.
//! `gr_boss bench conditions --condition retune` measures the effect.
constexpr float step_handicap = 0.08F;

} // namespace

CoherentReader::CoherentReader(const Link& link,
                               std::size_t antennas,
                               const ChannelSource& channel)
    : CodewordReader(link),
      d_sample_rate(link.settings().sample_rate),
      d_tracker(channel.for_codewords(Grid(link.settings()), antennas, d_codeword.size())),
      d_equalised(d_codeword.size())
{
}

float CoherentReader::read(const ReceivedFrame& frame)
{
    begin(frame);
    start(ChannelTracker::steady);
    const auto [signal, noise] = d_tracker->levels();
    d_promised_fit = 2 * d_codeword.size() * signal / (signal + noise);
    return decide_all();
}

bool CoherentReader::is_strong() const
{
    return d_promised_fit > strong_fit_ratio * noise_fit();
}

bool CoherentReader::reread_as_retuned()
{
    if (!is_strong() || !d_tracker->offers(ChannelTracker::retuned)) {
        return false;
    }
    start(ChannelTracker::retuned);
    decide_all();
    return true;
}

std::optional<float> CoherentReader::reread(float fit, Retries retries)
{
    const ChannelTracker::Strategy* best = nullptr;
    const ChannelTracker::Strategy* latest = nullptr;
    const auto run = [&](const ChannelTracker::Strategy& strategy) {
        if (!d_tracker->offers(strategy)) {
            return;
        }
        latest = &strategy;
        start(strategy);
        if (const float other_fit = decide_all(); other_fit > fit) {
            best = latest;
            fit = other_fit;
        }
    };
    if (retries == Retries::all || d_messages.size() <= most_restarted_codewords) {
        run(ChannelTracker::higher);
        run(ChannelTracker::lower);
    }
    if (d_frame->plan.burst_length > steady_seconds * d_sample_rate) {
        run(ChannelTracker::agile);
    }
    if (is_strong()) {
        run(ChannelTracker::retuned);
    }
    if (best == nullptr) {
        return std::nullopt;
    }
    if (best != latest) {
        run(*best);
    }
    return fit;
}

void CoherentReader::revise()
{
    d_tracker->turn_back();
    for (std::size_t i = d_messages.size(); i-- > 0;) {
        decide(i);
    }
}

void CoherentReader::revise(std::size_t most, const ListHandler& on_list)
{
    d_tracker->turn_back();
    for (std::size_t i = d_messages.size(); i-- > 0;) {
        choose_frequency_step(i);
        const auto [cells, gains, noise] = observe(i);
        list(i, cells, gains, noise, most, on_list);
        d_tracker->learn(decided(i));
    }
}

void CoherentReader::start(const ChannelTracker::Strategy& strategy)
{
    d_tries_steps = strategy.by_symbol;
    d_tracker->start(*d_frame, strategy);
}

float CoherentReader::decide_all()
{
    float fit = 0;
    for (std::size_t i = 0; i < d_messages.size(); i++) {
        fit += decide(i);
    }
    d_tracker->refresh();
    return fit / d_messages.size();
}

//! Returns how well the decision fits.
float CoherentReader::decide(std::size_t codeword)
{
    choose_frequency_step(codeword);
    const auto [cells, gains, noise] = observe(codeword);
    decide_on(codeword, cells, gains, noise);
    return d_tracker->learn(decided(codeword));
}

//! A step of the carrier can turn the next codeword too far for it to be decided, and learnt
//! from.
void CoherentReader::choose_frequency_step(std::size_t codeword)
{
    if (!d_tries_steps) {
        return;
    }
    const auto fit_with = [&](double drift) {
        d_tracker->step_frequency(drift);
        const auto [cells, gains, noise] = observe(codeword);
        d_tracker->step_frequency(-drift);
        d_format.code().encode(d_decoder.decode(cells, gains, noise).message, d_codeword);
        return d_tracker->fit(d_codeword);
    };
    double best = 0;
    float best_fit = fit_with(0);
    for (const double step : frequency_steps) {
        const double drift = step * d_format.waveform().symbol_cells / d_codeword.size();
        const float fit = fit_with(drift) * (1 - step_handicap * std::abs(step));
        if (fit > best_fit) {
            best = drift;
            best_fit = fit;
        }
    }
    d_tracker->step_frequency(best);
}

CoherentReader::Input CoherentReader::observe(std::size_t codeword)
{
    const auto [cells, gains] =
        d_tracker->observe(d_format.first_cell(codeword), d_codeword.size());
    const auto [signal, noise] = d_tracker->levels();
    if (d_decoder.uses_channel()) {
        return { cells, gains, noise };
    }
    // The other decoders expect gains of 1; matching gives that on average, at the best SNR.
    ops::multiply_conj(cells, gains.data(), 1 / signal, d_equalised.data());
    return { d_equalised, {}, noise / signal };
}

} // namespace gr::boss
