// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/sim/fading.h>

#include "common/refuse.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace gr::boss {
namespace {

constexpr std::size_t paths_per_tap = 12;

//! Reads a number as Python prints it, such as 0.5, -2j or (1+2j).
std::optional<std::complex<double>> complex_from(std::string word)
{
    const auto is_decoration = [](char letter) {
        return letter == '(' || letter == ')' || letter == ' ';
    };
    const auto first = std::find_if_not(word.begin(), word.end(), is_decoration);
    word = std::string(
        first,
        std::find_if_not(word.rbegin(), std::make_reverse_iterator(first), is_decoration)
            .base());
    std::istringstream text(word);
    text.imbue(std::locale::classic());
    double leading = 0;
    double trailing = 0;
    if (!(text >> leading)) {
        return std::nullopt;
    }
    if (text.eof()) {
        return leading;
    }
    const bool has_both = text.peek() == '+' || text.peek() == '-';
    std::string rest;
    if ((has_both && !(text >> trailing)) || !std::getline(text, rest) || rest != "j") {
        return std::nullopt;
    }
    return has_both ? std::complex(leading, trailing) : std::complex(0.0, leading);
}

//! The numbers after a channel's colon.
std::vector<std::complex<double>> listed_values(const std::string& channel)
{
    std::vector<std::complex<double>> values;
    std::istringstream list(channel.substr(channel.find(':') + 1) + ',');
    for (std::string word; std::getline(list, word, ',');) {
        const auto value = complex_from(word);
        if (!value || !(std::abs(*value) < 1e100)) {
            refuse("the channel's tap ",
                   values.size(),
                   " is '",
                   word,
                   "'; it must be a finite number such as 0.5 or 0.3-0.4j");
        }
        values.push_back(*value);
    }
    check_range("the channel's number of taps", values.size(), 1, Fading::max_taps);
    if (std::all_of(
            values.begin(), values.end(), [](auto value) { return std::norm(value) == 0; })) {
        refuse("the channel's taps are all 0; at least one must carry the signal");
    }
    return values;
}

std::vector<double> tap_powers(const std::string& channel, double decay)
{
    std::vector<double> powers;
    if (channel.rfind("profile:", 0) == 0) {
        for (const auto value : listed_values(channel)) {
            if (value.imag() != 0 || value.real() < 0) {
                refuse("the profile's power ",
                       powers.size(),
                       " is negative or complex; powers are linear, not in dB");
            }
            powers.push_back(value.real());
        }
        return powers;
    }
    const auto names = Fading::names();
    if (std::find(names.begin(), names.end(), channel) == names.end()) {
        refuse("channel is '",
               channel,
               "'; it must be one of ",
               joined(names),
               ", or a list such as 'profile:1,0.5' or 'taps:1,0.5j'");
    }
    for (int i = 0; i < (channel == "awgn" || channel == "rayleigh" ? 1 : 7); ++i) {
        powers.push_back(std::exp(-decay * i));
    }
    return powers;
}

} // namespace

Fading::Fading(const std::string& channel, double decay)
    : d_unit_energy(channel == "awgn" || channel == "unit-seven-tap")
{
    check_range("decay", decay, -10, 10);
    if (channel.rfind("taps:", 0) == 0) {
        const auto values = listed_values(channel);
        double energy = 0;
        for (const auto value : values) {
            energy += std::norm(value);
        }
        for (const auto value : values) {
            d_taps.emplace_back(value / std::sqrt(energy));
        }
        return;
    }
    const std::vector<double> powers = tap_powers(channel, decay);
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    for (const double power : powers) {
        d_amplitudes.push_back(std::sqrt(power / total));
    }
    d_taps.resize(powers.size());
}

std::vector<std::string> Fading::names()
{
    return { "awgn", "rayleigh", "seven-tap", "unit-seven-tap" };
}

void Fading::draw(Random& random, double doppler)
{
    if (is_fixed()) {
        return;
    }
    d_paths.clear();
    if (doppler == 0) {
        random.fill_gaussian(d_taps);
        for (std::size_t i = 0; i < d_taps.size(); ++i) {
            d_taps[i] *= d_amplitudes[i];
        }
        normalise();
        return;
    }
    // Gaussian path gains make each tap exactly Rayleigh, and one direction of arrival from
    // each sector gives the Jakes spectrum with few paths.
    for (const float amplitude : d_amplitudes) {
        for (std::size_t sector = 0; sector < paths_per_tap; ++sector) {
            const double direction = M_PI * (sector + random.uniform()) / paths_per_tap;
            d_paths.push_back(
                { amplitude / std::sqrt(float{ paths_per_tap }) * random.gaussian(),
                  std::polar(1.0, 2 * M_PI * doppler * std::cos(direction)) });
        }
    }
    sum_paths();
}

void Fading::advance()
{
    if (d_paths.empty()) {
        return;
    }
    for (Path& path : d_paths) {
        path.gain *= path.rotation;
    }
    sum_paths();
}

void Fading::sum_paths()
{
    for (std::size_t i = 0; i < d_taps.size(); ++i) {
        std::complex<double> sum;
        for (const Path& path : Span<Path>(d_paths).subspan(i * paths_per_tap, paths_per_tap)) {
            sum += path.gain;
        }
        d_taps[i] = Complex(sum);
    }
    normalise();
}

void Fading::normalise()
{
    if (!d_unit_energy) {
        return;
    }
    float energy = 0;
    for (const Complex tap : d_taps) {
        energy += std::norm(tap);
    }
    if (energy == 0) { // a Gaussian draw rounds to zero once in thirty million
        d_taps[0] = 1;
        return;
    }
    const float scale = 1 / std::sqrt(energy);
    for (Complex& tap : d_taps) {
        tap *= scale;
    }
}

} // namespace gr::boss
