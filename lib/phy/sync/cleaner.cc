// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/cleaner.h"

#include "phy/waveform/frame.h"

#include <array>
#include <cmath>

namespace gr::boss {
namespace {

//! How far the pulse blanker looks ahead. It gets what the exciser and the front end leave of
//! the longest wait. A preamble's length is enough to tell a burst from a pulse.
std::size_t look_ahead(const Grid& grid, double oversampling, const FrontEnd& front_end)
{
    const std::size_t left = Cleaner::max_wait - Exciser::block_len - front_end.max_wait();
    return std::min<std::size_t>(left,
                                 grid.preamble_symbols * grid.symbol_len() * oversampling);
}

//! The area under the first `samples` of the exciser's window.
float window_area(double samples)
{
    static const auto areas = [] {
        std::array<float, Exciser::block_len + 1> all{};
        for (std::size_t i = 0; i < all.size(); i++) {
            const double angle = 2 * M_PI * i / Exciser::block_len;
            all[i] = (angle - std::sin(angle)) * Exciser::hop / (2 * M_PI);
        }
        return all;
    }();
    return areas[std::lrint(std::clamp<double>(samples, 0, Exciser::block_len))];
}

//! The share of each carrier's bins that the mask covers.
void covered_shares(const PeakFinder::Mask& mask,
                    Span<const std::uint16_t> bins,
                    Span<float> shares)
{
    const std::size_t count = bins.size() / shares.size();
    const float unit = 1.F / count;
    const std::uint16_t* bin = bins.data();
    for (float& share : shares) {
        int covered = 0;
        for (std::size_t i = 0; i < count; i++) {
            covered += static_cast<int>(mask[*bin++]);
        }
        share = covered * unit;
    }
}

} // namespace

Cleaner::Cleaner(const LinkSettings& settings,
                 double max_cfo,
                 std::size_t antennas,
                 const FrontEnd& front_end)
    : d_grid(settings),
      d_front_end(front_end),
      d_oversampling(static_cast<double>(settings.upsampling) / front_end.decimation()),
      d_exciser(antennas,
                { (d_grid.carriers + 1) / (d_grid.fft_len * d_oversampling),
                  max_cfo * front_end.decimation() / settings.sample_rate }),
      d_blanker(antennas,
                look_ahead(d_grid, d_oversampling, front_end),
                d_oversampling * d_grid.fft_len / d_grid.carriers)
{
}

void Cleaner::reset()
{
    d_exciser.reset();
    d_blanker.reset();
}

//! The pulses go last: a gap cut into a strong tone would itself be a pulse.
bool Cleaner::clean(Histories& histories, std::int64_t until)
{
    if (!d_exciser.clean(histories, until)) {
        return false;
    }
    while (!d_blanker.pass(histories, until)) {
        if (!d_exciser.clean(histories, d_blanker.look_ahead_end())) {
            return false;
        }
        d_blanker.decide(histories);
    }
    return true;
}

std::int64_t Cleaner::earliest_needed() const
{
    return std::min(d_exciser.earliest_needed(), d_blanker.earliest_needed());
}

void Cleaner::forget_before(std::int64_t position)
{
    d_exciser.forget_before(position);
    d_blanker.forget_before(position);
}

std::vector<std::uint8_t> Cleaner::removed(double first, std::size_t symbols, double cfo) const
{
    const double length = d_grid.symbol_len() * d_oversampling;
    const auto blanked = [&](double start, double end) {
        return std::max({ d_blanker.blanked_share(start, end),
                          d_front_end.blanked_share(start, end),
                          d_exciser.envelope().lost_share(start, end) });
    };
    const std::deque<Exciser::Cut>& cuts = d_exciser.cuts();
    auto cut = std::partition_point(cuts.begin(), cuts.end(), [&](const Exciser::Cut& one) {
        return one.first + Exciser::block_len <= first;
    });
    const double end = first + symbols * length;
    if ((cut == cuts.end() || cut->first >= end) && blanked(first, end) == 0) {
        return {};
    }

    // Each cut counts for a symbol by the area of its window there.
    const std::size_t carriers = d_grid.carriers;
    std::vector<float> shares(symbols * carriers);
    std::vector<float> of_cut(carriers);
    const std::vector<std::uint16_t> bins = carrier_bins(cfo);
    for (const auto first_cut = cut; cut != cuts.end() && cut->first < end; ++cut) {
        if (cut == first_cut || cut->mask != std::prev(cut)->mask) {
            covered_shares(cut->mask, bins, of_cut);
        }
        const auto area_before = [&](std::size_t symbol) {
            return window_area(first + symbol * length - cut->first) / length;
        };
        for (std::size_t symbol = std::max(0.0, (cut->first - first) / length);
             symbol < symbols && first + symbol * length < cut->first + Exciser::block_len;
             symbol++) {
            const float weight = area_before(symbol + 1) - area_before(symbol);
            for (std::size_t carrier = 0; carrier < carriers; carrier++) {
                shares[symbol * carriers + carrier] += weight * of_cut[carrier];
            }
        }
    }

    std::vector<std::uint8_t> removed(shares.size());
    for (std::size_t symbol = 0; symbol < symbols; symbol++) {
        const float kept = 1 - blanked(first + symbol * length, first + (symbol + 1) * length);
        const float* const cut_shares = &shares[symbol * carriers];
        std::uint8_t* const out = &removed[symbol * carriers];
        for (std::size_t i = 0; i < carriers; i++) {
            // Rounded and limited as whole numbers, so that the compiler can vectorise it.
            const float share = 1 - kept * (1 - cut_shares[i]);
            out[i] = std::min(int(FrameInfo::all_removed * share + 0.5F), 255); // NOLINT
        }
    }
    return removed;
}

//! Lists, for each carrier in turn, as many of the exciser's bins as lie in its band.
std::vector<std::uint16_t> Cleaner::carrier_bins(double cfo) const
{
    constexpr int bins = PeakFinder::bins;
    const double spacing = bins / (d_grid.fft_len * d_oversampling);
    const int count = std::max(1.0, std::round(spacing));
    std::vector<std::uint16_t> all;
    all.reserve(count * d_grid.carriers);
    for (std::size_t carrier = 0; carrier < d_grid.carriers; carrier++) {
        const double centre = 2 * bins + cfo * bins + d_grid.frequency(carrier) * spacing;
        const int lowest = centre - count / 2.0 + 1;
        for (int bin = lowest; bin < lowest + count; bin++) {
            all.push_back(bin % bins);
        }
    }
    return all;
}

} // namespace gr::boss
