// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/format2_decoder.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::boss {
namespace {

//! The channel is reported from this many of a frame's last cells, as ChannelTracker does.
constexpr std::size_t reported_cells = 3072;
//! A third of them are as exact where the signal is above the noise.
constexpr std::size_t strong_reported_cells = 1024;

// The limits below trade sensitivity against speed. `gr_boss bench sensitivity snr --link
// boss-ldpc` measures both. The LDPC decoder's doubt is the share of its bytes that it expects
// to be wrong.

//! With less doubt than this, a few iterations finish without a better estimate of the channel.
constexpr float least_doubt = 0.1F;
constexpr int first_pass_iterations = 5;
//! The same holds for a long frame while each iteration leaves less than this share of the
//! doubt.
constexpr float brisk_share = 0.85F;
constexpr std::size_t most_short_codewords = 256;
//! Better estimates of the channel have rescued frames that looked hopeless before this.
constexpr int least_iterations = 4;
//! The first estimates gain 0.5 dB, and the later ones little.
constexpr int early_estimates = 6;
constexpr int iterations_per_estimate = 6;
// These are multiples of the rate's threshold.
//! A frame whose opening has this SNR is strong. If it fails, noise is not the reason.
constexpr float strong_margin = 2.34F;
//! From this SNR on, shortlists mostly suffice.
constexpr float shortlist_margin = 1.7F;
//! From this one on, the likeliest bytes are often enough.
constexpr float decisive_margin = 4;
//! A frame that fails with this SNR in its opening may have drifted.
constexpr float drift_margin = 1.5F;
//! A short frame has few pilots, and noise in them can feign a turn or a fade. That loses the
//! last packets (`gr_boss sweep --link boss-ldpc --ebn0 3.5`). So a frame with this SNR in its
//! opening is tried as a steady one, with these radians more over its length.
constexpr float misled_margin = 0.95F;
constexpr double other_turns[] = { 0, 1.2, -1.2 };
//! Once the drift is taken out, a frame is decoded again if it has this SNR.
constexpr float agile_margin = 1.3F;
//! Below this, a frame is not worth one iteration. Noise makes such frames, of any length.
constexpr float hopeless_margin = 0.4F;
//! A frame that seems stronger than this and still needs the full decoder has noise that its
//! opening did not show, such as a clipped peak. At first its cells are trusted only this far.
constexpr float trusted_margin = 2.5F;
//! The rates from this one on need the precise estimator.
constexpr int first_precise_rate = 3;
//! The number of guesses is this budget divided by the message's length in bytes. For 32 bytes,
//! twice the guesses would gain 0.03 dB in twice the time.
constexpr std::size_t guess_budget = 4096;
constexpr std::size_t most_guesses = 256;
//! A frame gets all its guesses from the rate's threshold on. Far below it they seldom help,
//! and would take nine tenths of the time. They fall with this power of the SNR, times the root
//! of the code's length: a longer frame's SNR is known better, and its threshold is sharper.
constexpr float guess_exponent = 4.1F;

//! The doubt of a short frame scatters more.
float most_doubt(const FramePlan& plan)
{
    return plan.rate().hopeless_doubt + 1 / std::sqrt(plan.codewords);
}

int guesses_for(const LdpcCode& code, float margin)
{
    const float share = std::pow(std::min(margin, 1.F), guess_exponent * std::sqrt(code.n()));
    return share > 0 ? share * std::min(guess_budget / code.k(), most_guesses) : 0;
}

} // namespace

Format2Decoder::Format2Decoder(const Link& link,
                               std::size_t antennas,
                               const ChannelSource& channel)
    : d_format(dynamic_cast<const Format2&>(link.frame_format())),
      d_sensitive(channel.for_frames(link, antennas, ChannelSource::Need::sensitivity)),
      d_precise(channel.for_frames(link, antennas, ChannelSource::Need::precision)),
      d_agile(channel.for_frames(link, antennas, ChannelSource::Need::agility)),
      d_outer(LdpcCode(LdpcCode::min_k, 2 * LdpcCode::min_k))
{
}

BodyDecoder::Result Format2Decoder::decode(const ReceivedFrame& frame, Effort effort)
{
    d_plan = &frame.plan;
    d_map = &frame.plan.cell_map();
    d_crc_tests = 0;
    d_channel = (d_plan->mcs < first_precise_rate ? d_sensitive : d_precise).get();
    d_channel->start(frame, d_map->known);
    d_opening_share = d_channel->opening_share();
    const float margin = d_channel->mean_snr() / d_plan->rate().threshold_snr;
    if (margin > shortlist_margin && decode_shortlists()) {
        return result(false);
    }
    const bool too_weak =
        margin < hopeless_margin && (d_plan->mcs > 0 || !opening_exceeds(strong_margin));
    const Progress progress = too_weak ? Progress::hopeless : iterate(effort);
    if (progress == Progress::decoded) {
        return result(false);
    }
    // A fast drift blurs the opening of a higher rate, which then seems weak.
    const bool may_drift =
        opening_exceeds(d_plan->mcs < first_precise_rate ? drift_margin : hopeless_margin / 4);
    const bool may_be_misled = d_plan->mcs < first_precise_rate &&
                               d_plan->codewords <= most_short_codewords &&
                               opening_exceeds(misled_margin);
    if (progress == Progress::hopeless && !may_drift && !may_be_misled) {
        return Failure::final;
    }
    if (!effort.deep) {
        return Failure::needs_depth;
    }
    if (progress == Progress::stuck && !effort.is_abandoned() && search()) {
        return result(true);
    }
    if (may_be_misled && try_other_starts(effort)) {
        return result(true);
    }
    FrameChannel* const first_channel = d_channel;
    if (may_drift && try_again(d_agile.get(), frame, d_map->known, effort)) {
        return result(true);
    }
    if (opening_exceeds(strong_margin) && d_plan->mcs < first_precise_rate) {
        // This helps if the carrier jumped early in the frame, so that the opening misleads.
        std::vector<Complex> pilots = d_map->known;
        for (std::size_t index = 0; index < d_plan->openings; index++) {
            std::fill_n(
                &pilots[d_plan->opening(index).first_cell], d_format.opening_cells(), 0);
        }
        if (try_again(first_channel, frame, pilots, effort)) {
            return result(true);
        }
    }
    return Failure::final;
}

bool Format2Decoder::opening_exceeds(float margin) const
{
    const float snr = margin * d_plan->rate().threshold_snr;
    return d_opening_share > snr / (1 + snr);
}

bool Format2Decoder::decode_shortlists()
{
    d_inner.load(*d_plan, *d_channel);
    d_candidates.resize(d_plan->codewords);
    d_doubts.resize(d_plan->codewords);
    if (d_channel->mean_snr() > decisive_margin * d_plan->rate().threshold_snr &&
        d_inner.decide(d_candidates, d_doubts) &&
        d_solver.solve(d_map->outer_code.graph(), d_doubts, d_candidates) &&
        accept(d_candidates)) {
        return true;
    }
    const Span<ldpc::Shortlist> lists = d_shortlists.start(d_map->outer_code.graph());
    for (std::size_t place = 0; place < lists.size(); place++) {
        d_inner.list(place, lists[place]);
    }
    return d_shortlists.decode() && accept(d_shortlists.decisions());
}

bool Format2Decoder::try_other_starts(Effort effort)
{
    return std::any_of(std::begin(other_turns), std::end(other_turns), [&](double radians) {
        return !effort.is_abandoned() && d_channel->start_otherwise(d_map->known, radians) &&
               iterate(effort) == Progress::decoded;
    });
}

bool Format2Decoder::try_again(FrameChannel* channel,
                               const ReceivedFrame& frame,
                               Span<const Complex> known,
                               Effort effort)
{
    if (channel == nullptr || effort.is_abandoned()) {
        return false;
    }
    d_channel = channel;
    d_channel->start(frame, known);
    if (channel == d_agile.get() &&
        d_channel->mean_snr() < d_plan->rate().threshold_snr * agile_margin) {
        return false;
    }
    return iterate(effort) == Progress::decoded;
}

Format2Decoder::Progress Format2Decoder::iterate(Effort effort)
{
    d_outer.start(d_map->outer_code);
    const float trusted_snr = trusted_margin * d_plan->rate().threshold_snr;
    set_likelihoods(d_plan->mcs < first_precise_rate ? 1 : trusted_snr / d_channel->mean_snr());
    float last_doubt = 1;
    for (int done = 1;; done++) {
        if (d_outer.iterate()) {
            return accept(d_outer.decisions()) ? Progress::decoded : Progress::stuck;
        }
        const bool brisk =
            d_plan->codewords > most_short_codewords &&
            d_outer.doubt() < brisk_share * std::exchange(last_doubt, d_outer.doubt());
        const bool nearly_there = d_outer.doubt() < least_doubt || brisk;
        if (d_outer.doubt() > most_doubt(*d_plan) && !opening_exceeds(strong_margin)) {
            return Progress::hopeless;
        }
        if (!effort.deep &&
            (!nearly_there || done >= first_pass_iterations + (brisk ? 2 : 0))) {
            return Progress::unfinished;
        }
        if (done == LdpcDecoder::default_iterations || effort.is_abandoned() ||
            (done >= least_iterations && d_outer.hopeless())) {
            return Progress::stuck;
        }
        if (!nearly_there && (done <= early_estimates || done % iterations_per_estimate == 0)) {
            refine_channel();
            set_likelihoods();
        }
    }
}

void Format2Decoder::refine_channel()
{
    d_cells = d_map->known;
    d_variances.assign(d_cells.size(), 0);
    std::array<float, LdpcCode::field_size> probabilities;
    for (std::size_t place = 0; place < d_plan->codewords; place++) {
        d_outer.posteriors(place, probabilities);
        d_inner.expect(place, probabilities, d_cells, d_variances);
    }
    d_channel->refine(d_cells, d_variances);
}

void Format2Decoder::set_likelihoods(float trust)
{
    d_inner.load(*d_plan, *d_channel, trust);
    for (std::size_t place = 0; place < d_plan->codewords; place++) {
        d_inner.likelihoods(place, d_outer.likelihoods(place, 1));
    }
}

bool Format2Decoder::search()
{
    const int guesses =
        guesses_for(d_map->outer_code, d_channel->mean_snr() / d_plan->rate().threshold_snr);
    if (guesses == 0) {
        return false;
    }
    const std::size_t size = d_plan->message_bytes;
    // One test of the CRC is kept back for another try.
    d_candidates.resize((max_crc_tests - 1 - d_crc_tests) * size);
    const int found = d_outer.search(d_candidates, guesses);
    for (int i = 0; i < found; i++) {
        if (accept({ &d_candidates[i * size], size })) {
            return true;
        }
    }
    return false;
}

//! The message may be followed by the rest of its codeword.
bool Format2Decoder::accept(Span<const std::uint8_t> bytes)
{
    const Span<const std::uint8_t> message = bytes.first(d_plan->message_bytes);
    if (++d_crc_tests > max_crc_tests || !d_format.crc_holds(*d_plan, message)) {
        return false;
    }
    d_symbols.resize(d_plan->codewords);
    d_map->outer_code.encode(message, d_symbols);
    return true;
}

DecodedBody Format2Decoder::result(bool corrected)
{
    const std::size_t carriers = d_format.waveform().symbol_cells;
    const std::size_t wanted = d_opening_share > 0.5F ? strong_reported_cells : reported_cells;
    const std::size_t count =
        std::min(d_plan->cells, std::max<std::size_t>(wanted / carriers, 4) * carriers);
    d_cells.resize(count);
    d_format.fill(*d_plan, d_symbols, d_cells);
    return { { d_symbols.data(), d_plan->payload_bytes },
             corrected,
             d_channel->measure(d_cells) };
}

} // namespace gr::boss
