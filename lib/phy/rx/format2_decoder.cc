// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/format2_decoder.h"

#include <cmath>

namespace gr::boss {
namespace {

constexpr std::size_t field_size = LdpcCode::field_size;
//! Symbols that pass between the decoders at once, so that their likelihoods stay in the cache.
constexpr std::size_t batch = 16;
//! As many as ChannelTracker remembers.
constexpr std::size_t reported_cells = 3072;

//! With a smaller share of symbols in doubt, a few iterations finish without a better channel.
constexpr float least_doubt = 0.1F;
constexpr int first_pass_iterations = 5;
//! Better estimates of the channel have rescued frames that looked hopeless before this.
constexpr int least_iterations = 4;
//! The first estimates gain 0.5 dB, and the later ones little.
constexpr int early_estimates = 6;
constexpr int iterations_per_estimate = 6;
//! In a cell of the preamble, 2 dB above sensitivity. If such a frame fails, noise is not why.
constexpr float strong_snr = 0.22F;
//! Over a message's bytes. For 32 bytes, twice the guesses would gain 0.03 dB in twice the
//! time.
constexpr std::size_t guess_budget = 4096;
constexpr std::size_t most_guesses = 256;
//! In a cell, as estimated. Guesses seldom help far below this, and would take nine tenths of
//! the time there. Cutting them short costs 0.04 dB.
constexpr float full_search_snr = 0.1205F;

//! Of frames that decode near sensitivity, fewer than 1 in 1000 ever had this much doubt.
float most_doubt(int symbols) { return 0.52F + 1 / std::sqrt(symbols); }

//! A longer frame's SNR is known better, and its threshold is sharper.
int guesses_for(const LdpcCode& code, float snr)
{
    const float share =
        std::pow(std::min(snr / full_search_snr, 1.F), 4.1F * std::sqrt(code.n()));
    return share > 0 ? share * std::min(guess_budget / code.k(), most_guesses) : 0;
}

} // namespace

Format2Decoder::Format2Decoder(const Link& link, const Format2& format, std::size_t antennas)
    : d_format(format),
      d_length(format.code().length()),
      d_smoother(format, antennas, format.symbols(link.max_payload())),
      d_inner(format.code()),
      d_outer(format.plan(1)->code),
      d_codewords(batch * d_length),
      d_probabilities(batch * field_size)
{
}

BodyDecoder::Result Format2Decoder::decode(const ReceivedFrame& frame, Effort effort)
{
    d_plan = d_format.plan(frame.info.payload_bytes);
    d_crc_tests = 0;
    const Progress progress = attempt(frame, d_plan->known, effort);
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
        (search(frame) || (is_strong() && decode_from_pilots(frame, effort)))) {
        return result(true);
    }
    return Failure::final;
}

Format2Decoder::Progress
Format2Decoder::attempt(const ReceivedFrame& frame, Span<const Complex> known, Effort effort)
{
    d_smoother.start(frame, known, d_plan->preambles);
    d_cells.resize(known.size());
    d_outer.start(d_plan->code);
    set_likelihoods();
    for (int done = 1;; done++) {
        if (d_outer.iterate()) {
            const bool right = accept(d_outer.decisions().first(d_plan->code.k()));
            return right ? Progress::decoded : Progress::stuck;
        }
        const bool nearly_there = d_outer.doubt() < least_doubt;
        if (d_outer.doubt() > most_doubt(d_plan->code.n()) && !is_strong()) {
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

bool Format2Decoder::is_strong() const { return d_smoother.preamble_snr() > strong_snr; }

void Format2Decoder::refine_channel()
{
    d_cells = d_plan->known;
    const std::size_t symbols = d_plan->code.n();
    for (std::size_t first = 0; first < symbols; first += batch) {
        const std::size_t count = std::min(batch, symbols - first);
        const Span<float> probabilities(d_probabilities.data(), count * field_size);
        d_outer.posteriors(first, probabilities);
        d_inner.expected_cells(probabilities, { d_codewords.data(), count * d_length });
        for (std::size_t i = 0; i < count * d_length; i++) {
            d_cells[d_plan->places[first * d_length + i]] = d_codewords[i];
        }
    }
    d_smoother.refine(d_cells);
}

void Format2Decoder::set_likelihoods()
{
    d_smoother.match(d_cells);
    const std::size_t symbols = d_plan->code.n();
    for (std::size_t first = 0; first < symbols; first += batch) {
        const std::size_t count = std::min(batch, symbols - first);
        for (std::size_t i = 0; i < count * d_length; i++) {
            d_codewords[i] = d_cells[d_plan->places[first * d_length + i]];
        }
        d_inner.likelihoods({ d_codewords.data(), count * d_length },
                            d_outer.likelihoods(first, count));
    }
}

//! For a carrier that jumped early in the frame, so that the preamble misleads.
bool Format2Decoder::decode_from_pilots(const ReceivedFrame& frame, Effort effort)
{
    d_cells = d_plan->known;
    for (const std::size_t symbol : d_plan->preambles) {
        std::fill_n(&d_cells[symbol * d_format.grid().carriers], d_format.known_cells(), 0);
    }
    return attempt(frame, d_cells, effort) == Progress::decoded;
}

bool Format2Decoder::search(const ReceivedFrame& frame)
{
    // The receiver that is told the channel shows what is possible, whatever that costs.
    const int guesses =
        guesses_for(d_plan->code, frame.true_levels ? INFINITY : d_smoother.mean_snr());
    if (guesses == 0) {
        return false;
    }
    const std::size_t size = d_plan->code.k();
    // One test stays for the try from the pilots.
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
    d_symbols.resize(d_plan->code.n());
    d_plan->code.encode(message, d_symbols);
    return true;
}

DecodedBody Format2Decoder::result(bool corrected)
{
    const std::size_t carriers = d_format.grid().carriers;
    const std::size_t count = std::min(
        d_cells.size(), std::max<std::size_t>(reported_cells / carriers, 4) * carriers);
    const Span<Complex> last(d_cells.data(), count);
    std::copy(d_plan->known.end() - count, d_plan->known.end(), last.begin());
    d_format.place(*d_plan, d_symbols, d_cells.size() - count, last);
    return { { d_symbols.data(), d_plan->code.k() - Format2::crc_bytes },
             corrected,
             d_smoother.measure(last) };
}

} // namespace gr::boss
