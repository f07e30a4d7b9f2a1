// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/format2_decoder.h"

#include <cmath>

namespace gr::boss {
namespace {

constexpr std::size_t field_size = LdpcCode::field_size;
//! Symbols that pass between the decoders at once, so that their likelihoods stay in the cache.
constexpr std::size_t batch = 16;
//! The channel is reported from this many of a frame's last cells, as ChannelTracker does.
constexpr std::size_t reported_cells = 3072;

// The limits below trade sensitivity against speed. `gr_boss bench sensitivity snr --link
// boss-ldpc` measures both. The LDPC decoder's doubt is the share of its bytes that it expects
// to be wrong.

//! With less doubt than this, a few iterations finish without a better estimate of the channel.
constexpr float least_doubt = 0.1F;
constexpr int first_pass_iterations = 5;
//! Better estimates of the channel have rescued frames that looked hopeless before this.
constexpr int least_iterations = 4;
//! The first estimates gain 0.5 dB, and the later ones little.
constexpr int early_estimates = 6;
constexpr int iterations_per_estimate = 6;
//! A frame is strong if the signal has this share of the power in its opening, which is 2 dB
//! above sensitivity. If such a frame fails, noise is not the reason.
constexpr float strong_share = 0.22F;
//! The number of guesses is this budget divided by the message's length in bytes. For 32 bytes,
//! twice the guesses would gain 0.03 dB in twice the time.
constexpr std::size_t guess_budget = 4096;
constexpr std::size_t most_guesses = 256;
//! A frame gets all its guesses from this SNR in a cell on. Far below it they seldom help, and
//! would take nine tenths of the time. Cutting them short costs 0.04 dB.
constexpr float full_search_snr = 0.1205F;
//! The guesses fall with this power of the SNR, times the root of the code's length: a longer
//! frame's SNR is known better, and its threshold is sharper.
constexpr float guess_exponent = 4.1F;
//! Of the long frames that decode near sensitivity, fewer than 1 in 1000 ever had this much
//! doubt. The doubt of a short frame scatters more.
constexpr float hopeless_doubt = 0.52F;

float most_doubt(int symbols) { return hopeless_doubt + 1 / std::sqrt(symbols); }

int guesses_for(const LdpcCode& code, float snr)
{
    const float share =
        std::pow(std::min(snr / full_search_snr, 1.F), guess_exponent * std::sqrt(code.n()));
    return share > 0 ? share * std::min(guess_budget / code.k(), most_guesses) : 0;
}

} // namespace

Format2Decoder::Format2Decoder(const Link& link,
                               std::size_t antennas,
                               const ChannelSource& channel)
    : d_format(dynamic_cast<const Format2&>(link.frame_format())),
      d_channel(channel.for_frames(link, antennas)),
      d_inner(d_format.code()),
      d_outer(LdpcCode(LdpcCode::min_k, 2 * LdpcCode::min_k)),
      d_codewords(batch * d_format.code().length()),
      d_probabilities(batch * field_size)
{
}

BodyDecoder::Result Format2Decoder::decode(const ReceivedFrame& frame, Effort effort)
{
    d_plan = &frame.plan;
    d_map = &frame.plan.cell_map();
    d_crc_tests = 0;
    const Progress progress = attempt(frame, d_map->known, effort);
    if (progress == Progress::decoded) {
        return result(false);
    }
    if (progress == Progress::hopeless) {
        return Failure::final;
    }
    if (!effort.deep) {
        return Failure::needs_depth;
    }
    if (!effort.is_abandoned() &&
        (search() || (is_strong() && decode_from_pilots(frame, effort)))) {
        return result(true);
    }
    return Failure::final;
}

Format2Decoder::Progress
Format2Decoder::attempt(const ReceivedFrame& frame, Span<const Complex> known, Effort effort)
{
    d_channel->start(frame, known);
    d_cells.resize(known.size());
    d_outer.start(d_map->outer_code);
    set_likelihoods();
    for (int done = 1;; done++) {
        if (d_outer.iterate()) {
            const bool right = accept(d_outer.decisions().first(d_plan->message_bytes));
            return right ? Progress::decoded : Progress::stuck;
        }
        const bool nearly_there = d_outer.doubt() < least_doubt;
        if (d_outer.doubt() > most_doubt(d_plan->codewords) && !is_strong()) {
            return Progress::hopeless;
        }
        if (!effort.deep && (!nearly_there || done == first_pass_iterations)) {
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

bool Format2Decoder::is_strong() const { return d_channel->opening_share() > strong_share; }

void Format2Decoder::refine_channel()
{
    d_cells = d_map->known;
    const std::size_t symbols = d_plan->codewords;
    for (std::size_t first = 0; first < symbols; first += batch) {
        const std::size_t count = std::min(batch, symbols - first);
        const Span<float> probabilities(d_probabilities.data(), count * field_size);
        d_outer.posteriors(first, probabilities);
        d_inner.expected_cells(probabilities,
                               { d_codewords.data(), count * d_plan->codeword_cells });
        for (std::size_t i = 0; i < count * d_plan->codeword_cells; i++) {
            d_cells[d_map->places[first * d_plan->codeword_cells + i]] = d_codewords[i];
        }
    }
    d_channel->refine(d_cells);
}

void Format2Decoder::set_likelihoods()
{
    d_channel->match(d_cells);
    const std::size_t symbols = d_plan->codewords;
    for (std::size_t first = 0; first < symbols; first += batch) {
        const std::size_t count = std::min(batch, symbols - first);
        for (std::size_t i = 0; i < count * d_plan->codeword_cells; i++) {
            d_codewords[i] = d_cells[d_map->places[first * d_plan->codeword_cells + i]];
        }
        d_inner.likelihoods({ d_codewords.data(), count * d_plan->codeword_cells },
                            d_outer.likelihoods(first, count));
    }
}

//! This helps if the carrier jumped early in the frame, so that the opening misleads.
bool Format2Decoder::decode_from_pilots(const ReceivedFrame& frame, Effort effort)
{
    d_cells = d_map->known;
    for (std::size_t index = 0; index < d_plan->openings; index++) {
        std::fill_n(&d_cells[d_plan->opening(index).first_cell], d_format.opening_cells(), 0);
    }
    return attempt(frame, d_cells, effort) == Progress::decoded;
}

bool Format2Decoder::search()
{
    const int guesses = guesses_for(d_map->outer_code, d_channel->mean_snr());
    if (guesses == 0) {
        return false;
    }
    const std::size_t size = d_plan->message_bytes;
    // One test of the CRC is kept back for decode_from_pilots().
    d_candidates.resize((max_crc_tests - 1 - d_crc_tests) * size);
    const int found = d_outer.search(d_candidates, guesses);
    for (int i = 0; i < found; i++) {
        if (accept({ &d_candidates[i * size], size })) {
            return true;
        }
    }
    return false;
}

bool Format2Decoder::accept(Span<const std::uint8_t> message)
{
    d_crc_tests++;
    if (!d_format.crc_holds(message)) {
        return false;
    }
    d_symbols.resize(d_plan->codewords);
    d_map->outer_code.encode(message, d_symbols);
    return true;
}

DecodedBody Format2Decoder::result(bool corrected)
{
    const std::size_t carriers = d_format.waveform().symbol_cells;
    const std::size_t count = std::min(
        d_cells.size(), std::max<std::size_t>(reported_cells / carriers, 4) * carriers);
    const Span<Complex> last(d_cells.data(), count);
    d_format.fill(*d_plan, d_symbols, last);
    return { { d_symbols.data(), d_plan->payload_bytes }, corrected, d_channel->measure(last) };
}

} // namespace gr::boss
