// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/search/likelihood.h"
#include "code/validation.h"
#include "common/refuse.h"

#include <gnuradio/boss/code/decoder.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <future>
#include <limits>

namespace gr::boss {

using namespace coding;

namespace {

//! Noise estimates stop here, relative to the signal: rounding makes about as much.
constexpr float least_relative_noise = 1e-7F;
//! Keeps 1 / noise_var finite.
constexpr float least_noise = 1e-30F;

int searched_bits(const Code& code) { return code.bits() + code.crc(); }

bool has_sphere(const std::string& algorithm)
{
    return algorithm == "nsd" || algorithm == "nsd-paper";
}

void check_size(const Code& code, const std::string& algorithm)
{
    if (searched_bits(code) > Decoder::max_search_bits) {
        refuse("the code is too large for '",
               algorithm,
               "': it has ",
               searched_bits(code),
               " bits with its CRC, but the limit is ",
               Decoder::max_search_bits,
               algorithm == "ml" ? "; use 'mmse-a-map'" : "");
    }
}

void check_noncoherent(const Code& code, const std::string& algorithm)
{
    const Layer& layer = code.layers()[0];
    if (code.layers().size() > 1 || layer.alphabet.size() > 1) {
        refuse("'",
               algorithm,
               "' needs a code of one layer with one value, such as simo-64-13, but this has ",
               code.layers().size(),
               " layer(s) and ",
               code.tables().mapping.values().size(),
               " values");
    }
    check_range("k for '" + algorithm + "'", layer.k, 1, max_noncoherent_k);
    check_size(code, algorithm);
    check_distinct(code.tables(), true);
}

std::unique_ptr<Search> fastest_exact_search(const Tables& tables)
{
    if (auto search = exact_pair_search(tables)) {
        return search;
    }
    if (auto search = kerdock_search(tables)) {
        return search;
    }
    return exact_search(tables);
}

std::unique_ptr<Search>
fastest_successive_search(const Tables& tables, bool equalise, int list_size)
{
    if (auto search = successive_pair_search(tables, equalise, list_size)) {
        return search;
    }
    return successive_search(tables, equalise, list_size);
}

std::unique_ptr<Search>
fastest_noncoherent_search(const Tables& tables, const std::string& algorithm, int sphere)
{
    const int k = tables.mapping.nonzeros();
    if (k == 1) {
        return energy_search(tables);
    }
    if (algorithm == "nsd") {
        return strongest_first_search(tables, sphere);
    }
    if (algorithm == "nsd-paper") {
        return noncoherent_search(tables, sphere);
    }
    // With more non-zeros, their energies alone bound a word's score too loosely.
    return k == 2 ? strongest_first_search(tables, Code::max_length)
                  : noncoherent_search(tables, 0);
}

//! Memory would otherwise take a good part of the time that a short codeword does.
void prefetch(const Complex* symbols, std::size_t count)
{
    constexpr std::size_t per_cache_line = 64 / sizeof(Complex);
    for (std::size_t at = 0; at < std::min<std::size_t>(count, 256); at += per_cache_line) {
        __builtin_prefetch(symbols + at);
    }
}

float finite(float value)
{
    constexpr float largest = std::numeric_limits<float>::max();
    return std::clamp(value, -largest, largest);
}

} // namespace

struct Decoder::State {
    State(const Code& decoded, std::string name, int list, int sphere_size)
        : code(decoded),
          length(code.length()),
          algorithm(lower_case(std::move(name))),
          list_size(list),
          sphere(sphere_size),
          coherent(algorithm != "quasi-ml" && !has_sphere(algorithm)),
          observation(code.tables().dictionary)
    {
        const auto names = algorithm_names();
        if (std::find(names.begin(), names.end(), algorithm) == names.end()) {
            refuse("the decoder is '", algorithm, "', but must be one of ", joined(names));
        }
        check_range("list_size", list_size, 1, max_list_size);
        check_range(
            "sphere", sphere, has_sphere(algorithm) ? code.layers()[0].k : 1, Code::max_length);
        const Tables& tables = code.tables();
        if (!coherent) {
            check_noncoherent(code, algorithm);
            search = fastest_noncoherent_search(tables, algorithm, sphere);
        } else if (algorithm == "ml") {
            check_size(code, algorithm);
            search = fastest_exact_search(tables);
        } else {
            search = fastest_successive_search(tables, algorithm == "mmse-a-map", list_size);
            // With more non-zeros, an exact search can cost thousands of times as much.
            if (tables.mapping.nonzeros() <= 2 && searched_bits(code) <= max_search_bits) {
                ranking = fastest_exact_search(tables);
            }
        }
    }

    void check(std::size_t symbols, std::size_t gains, float noise_var) const
    {
        const std::size_t each = length;
        if (symbols != each &&
            (symbols == 0 || symbols % each != 0 || symbols > max_antennas * each)) {
            refuse("y has ",
                   symbols,
                   " symbols, but must have ",
                   length,
                   " for each of 1 to ",
                   max_antennas,
                   " antennas");
        }
        if (gains != 0 && !coherent) {
            refuse("'", algorithm, "' takes no channel; 'ml' decodes with known gains");
        }
        if (gains != 0 && gains != symbols) {
            refuse(
                "channel has ", gains, " gains, but must have none or ", symbols, ", as y has");
        }
        if (noise_var < 0) {
            refuse("noise_var is ", noise_var, ", but must not be negative");
        }
    }

    //! False if the input is not finite.
    bool observe(Span<const Complex> y, Span<const Complex> channel, float noise_var)
    {
        check(y.size(), channel.size(), noise_var);
        const int antennas = int(y.size()) / length;
        const Complex* gains = channel.empty() ? nullptr : channel.data();
        if (!std::isfinite(noise_var) ||
            !(coherent ? observation.combine(y.data(), gains, antennas)
                       : observation.separate(y.data(), antennas))) {
            return false;
        }
        observation.noise_is_known = noise_var > 0;
        // Until a codeword explains part of y, all that is known of its energy is the mean.
        observation.noise_var = noise_given(observation.channel_energy, noise_var);
        return true;
    }

    //! The noise variance, estimated if need be from the energy that is left unexplained.
    float noise_given(float explained, float noise_var) const
    {
        if (!observation.noise_is_known) {
            const float energy = observation.received_energy;
            noise_var = std::max(energy - explained, least_relative_noise * energy) /
                        float(observation.antennas * length);
        }
        return std::max(noise_var, least_noise);
    }

    Code code;
    int length;
    std::string algorithm;
    int list_size;
    int sphere;
    bool coherent;
    Observation observation;
    std::unique_ptr<Search> search;
    std::unique_ptr<Search> ranking; //!< for candidates(), where `search` is not exact
    std::unique_ptr<Enumeration> enumeration;
    std::vector<Decoder> helpers; //!< one for each further thread
};

Decoder::Decoder(const Code& code, const std::string& algorithm, int list_size, int sphere)
    : d_state(std::make_unique<State>(code, algorithm, list_size, sphere))
{
}

Decoder::Decoder(Decoder&& other) noexcept = default;
Decoder& Decoder::operator=(Decoder&& other) noexcept = default;
Decoder::~Decoder() = default;

std::vector<std::string> Decoder::algorithm_names()
{
    return { "map", "mmse-a-map", "ml", "quasi-ml", "nsd", "nsd-paper" };
}

const Code& Decoder::code() const { return d_state->code; }
const std::string& Decoder::algorithm() const { return d_state->algorithm; }
int Decoder::list_size() const { return d_state->list_size; }
int Decoder::sphere() const { return d_state->sphere; }
bool Decoder::uses_channel() const { return d_state->coherent; }

Decision Decoder::decode(Span<const Complex> y, Span<const Complex> channel, float noise_var)
{
    State& state = *d_state;
    if (!state.observe(y, channel, noise_var)) {
        return {};
    }
    const Verdict verdict = state.search->decide(state.observation);
    if (!verdict.found) {
        return {};
    }
    // A word without a rival has only silence, which scores 0, to be compared with.
    const float rival = verdict.rival_score == excluded ? 0 : verdict.rival_score;
    const float lead = std::max(verdict.score - rival, 0.0F);
    return { verdict.message,
             true,
             finite(lead / state.noise_given(verdict.score, noise_var)) };
}

std::size_t Decoder::candidates(Span<const Complex> y,
                                Span<const Complex> channel,
                                float noise_var,
                                Span<Candidate> out)
{
    State& state = *d_state;
    if (!state.observe(y, channel, noise_var) || out.empty()) {
        return 0;
    }
    Shortlist list(out);
    (state.ranking ? state.ranking : state.search)->rank(state.observation, list);
    if (list.size() > 0) {
        const float noise = state.noise_given(out[0].log_likelihood, noise_var);
        for (Candidate& candidate : out.first(list.size())) {
            candidate.log_likelihood = finite(candidate.log_likelihood / noise);
        }
    }
    return list.size();
}

void Decoder::log_likelihoods(Span<const Complex> y,
                              Span<const Complex> channel,
                              float noise_var,
                              Span<float> out)
{
    State& state = *d_state;
    if (!state.coherent) {
        refuse("'", state.algorithm, "' gives no likelihoods, since they need known gains");
    }
    const int bits =
        check_range("the code's number of bits", code().bits(), 1, max_listed_bits);
    check_range("the room for likelihoods", out.size(), 1 << bits, 1 << bits);
    if (!state.observe(y, channel, noise_var)) {
        std::fill(out.begin(), out.end(), 0.0F);
        return;
    }
    if (!state.enumeration) {
        state.enumeration = std::make_unique<Enumeration>(code().tables());
    }
    state.enumeration->score(state.observation, out);
    const float noise = state.noise_given(*std::max_element(out.begin(), out.end()), noise_var);
    for (float& score : out) {
        score = finite(score / noise);
    }
}

void Decoder::decode(const Batch& batch, Decision* out, int threads)
{
    constexpr std::size_t chunk = 64;
    check_range("threads", threads, 1, max_threads);
    const std::size_t symbols = batch.antennas * code().length();
    const std::size_t gains = batch.channel == nullptr ? 0 : symbols;
    const auto noise_var = [&](std::size_t n) {
        return batch.noise_var == nullptr ? 0 : batch.noise_var[n * batch.noise_var_stride];
    };
    d_state->check(symbols, gains, 0);

    std::atomic<std::size_t> next{ 0 };
    const auto work = [&](Decoder& decoder) {
        for (std::size_t first = next.fetch_add(chunk); first < batch.count;
             first = next.fetch_add(chunk)) {
            for (std::size_t n = first; n < std::min(first + chunk, batch.count); ++n) {
                const Complex* channel =
                    gains == 0 ? nullptr : batch.channel + n * batch.channel_stride;
                if (n + 1 < batch.count) {
                    prefetch(batch.y + (n + 1) * symbols, symbols);
                    if (gains != 0 && batch.channel_stride != 0) {
                        prefetch(channel + batch.channel_stride, gains);
                    }
                }
                out[n] = decoder.decode(
                    { batch.y + n * symbols, symbols }, { channel, gains }, noise_var(n));
            }
        }
    };

    const std::size_t helpers = std::min<std::size_t>(threads - 1, batch.count / (chunk + 1));
    while (d_state->helpers.size() < helpers) {
        d_state->helpers.emplace_back(code(), algorithm(), list_size(), sphere());
    }
    std::vector<std::future<void>> running;
    running.reserve(helpers);
    for (std::size_t i = 0; i < helpers; ++i) {
        running.push_back(std::async(std::launch::async, work, std::ref(d_state->helpers[i])));
    }
    work(*this);
    for (auto& helper : running) {
        helper.get();
    }
}

} // namespace gr::boss
