// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/coherent_reader.h"

#include "dsp/vector_ops.h"

#include <cmath>
#include <utility>

namespace gr::boss {
namespace {

//! A longer frame may have failed because its channel moved: 100 Hz turns it 0.6 rad by then.
constexpr double steady_seconds = 1e-3;
//! A longer frame seldom fails at its start, and costs too much to try from other offsets.
constexpr std::size_t most_restarted_codewords = 64;
//! Over the fit of noise: 2 dB above sensitivity. If such a frame fails, noise is not why.
constexpr float strong_fit_ratio = 2.5F;
//! Steps of the carrier to try, as the radians that they add within a codeword. The tracker
//! follows those of half the spacing by itself.
constexpr double swerves[] = { -1, 1, -2, 2 };
//! The share of its fit that a swerve is charged for each radian, so that noise seldom causes
//! one.
constexpr float swerve_handicap = 0.08F;

} // namespace

CoherentReader::CoherentReader(const Link& link,
                               const CodewordFormat& format,
                               std::size_t antennas)
    : CodewordReader(link, format),
      d_link(link),
      d_tracker(format.grid(), antennas, format.code().length()),
      d_equalised(format.code().length())
{
}

float CoherentReader::read(const ReceivedFrame& frame)
{
    d_frame = &frame;
    d_close_in_a_row = 0;
    d_read_otherwise = false;
    d_messages.resize(d_format.codewords(frame.info.payload_bytes));
    if (frame.true_levels) {
        d_tracker.hold(frame.cells, frame.gains, *frame.true_levels);
    } else {
        start(ChannelTracker::steady);
    }
    const auto [signal, noise] = d_tracker.levels();
    d_promised_fit = 2 * d_codeword.size() * signal / (signal + noise);
    return decide_all();
}

std::optional<float> CoherentReader::read_otherwise(float fit, bool thorough)
{
    if (d_frame->true_levels) {
        return std::nullopt;
    }
    const bool strong = d_promised_fit > strong_fit_ratio * noise_fit();
    if (std::exchange(d_read_otherwise, true)) {
        if (!strong) {
            return std::nullopt;
        }
        start(ChannelTracker::retuned);
        return decide_all();
    }
    const ChannelTracker::Strategy* best = nullptr;
    const ChannelTracker::Strategy* latest = nullptr;
    const auto run = [&](const ChannelTracker::Strategy& strategy) {
        latest = &strategy;
        start(strategy);
        if (const float other_fit = decide_all(); other_fit > fit) {
            best = latest;
            fit = other_fit;
        }
    };
    if (thorough || d_messages.size() <= most_restarted_codewords) {
        run(ChannelTracker::higher);
        run(ChannelTracker::lower);
    }
    if (d_link.burst_length(d_frame->info.payload_bytes) >
        steady_seconds * d_link.settings().sample_rate) {
        run(ChannelTracker::agile);
    }
    if (strong) {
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
    d_tracker.turn_back();
    for (std::size_t i = d_messages.size(); i-- > 0;) {
        decide(i);
    }
}

void CoherentReader::revise(std::size_t most, const ListHandler& on_list)
{
    d_tracker.turn_back();
    for (std::size_t i = d_messages.size(); i-- > 0;) {
        choose_swerve(i);
        const auto [cells, gains, noise] = observe(i);
        list(i, cells, gains, noise, most, on_list);
        d_tracker.learn(decided(i));
    }
}

void CoherentReader::start(const ChannelTracker::Strategy& strategy)
{
    d_swerves = strategy.by_symbol;
    d_tracker.start(d_frame->cells, d_frame->known, d_frame->gains, strategy);
}

float CoherentReader::decide_all()
{
    float fit = 0;
    for (std::size_t i = 0; i < d_messages.size(); i++) {
        fit += decide(i);
    }
    d_tracker.refresh();
    return fit / d_messages.size();
}

//! Returns how well the decision fits.
float CoherentReader::decide(std::size_t codeword)
{
    choose_swerve(codeword);
    const auto [cells, gains, noise] = observe(codeword);
    d_messages[codeword] = d_decoder.decode(cells, gains, noise).message;
    return d_tracker.learn(decided(codeword));
}

//! A step of the carrier can turn the next codeword too far for it to be decided, and learnt
//! from.
void CoherentReader::choose_swerve(std::size_t codeword)
{
    if (!d_swerves) {
        return;
    }
    const auto fit_with = [&](double drift) {
        d_tracker.swerve(drift);
        const auto [cells, gains, noise] = observe(codeword);
        d_tracker.swerve(-drift);
        d_format.code().encode(d_decoder.decode(cells, gains, noise).message, d_codeword);
        return d_tracker.fit(d_codeword);
    };
    double best = 0;
    float best_fit = fit_with(0);
    for (const double swerve : swerves) {
        const double drift = swerve * d_format.grid().carriers / d_codeword.size();
        const float fit = fit_with(drift) * (1 - swerve_handicap * std::abs(swerve));
        if (fit > best_fit) {
            best = drift;
            best_fit = fit;
        }
    }
    d_tracker.swerve(best);
}

CoherentReader::Input CoherentReader::observe(std::size_t codeword)
{
    const auto [cells, gains] =
        d_tracker.observe(d_format.first_cell(codeword), d_codeword.size());
    const auto [signal, noise] = d_tracker.levels();
    if (d_decoder.uses_channel()) {
        return { cells, gains, noise };
    }
    // The other decoders expect gains of 1; matching gives that on average, at the best SNR.
    ops::multiply_conj(cells, gains.data(), 1 / signal, d_equalised.data());
    return { d_equalised, {}, noise / signal };
}

} // namespace gr::boss
