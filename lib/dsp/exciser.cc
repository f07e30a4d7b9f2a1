// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/exciser.h"

#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <utility>

namespace gr::boss {
namespace {

//! Noise changes a block's energy by 6%. What adds less than this ratio costs under 1.2 dB
//! until the next regular look.
constexpr float changed_ratio = 1.3F;
constexpr std::int64_t regular_look = 8192;
//! Fewer new samples than this would be lost under the end of the window.
constexpr std::int64_t least_news = 48;
constexpr int blocks_before_idle = 8;

} // namespace

Exciser::Exciser(std::size_t antennas, const KeptBand& band)
    : d_dc(antennas),
      d_envelope(band.width),
      d_fit(antennas, band),
      d_energies(antennas),
      d_overlap(antennas, hop)
{
    reset();
}

void Exciser::reset()
{
    d_position = d_last_look = 0;
    d_idle_since = -look_back;
    d_blocks_left = 0;
    d_look_again = false;
    std::fill(d_energies.begin(), d_energies.end(), 0);
    d_peaks = {};
    d_cuts.clear();
    d_dc.reset();
    d_envelope.reset();
}

bool Exciser::clean(Histories& histories, std::int64_t until)
{
    if (until > histories[0].end()) {
        return false;
    }
    while (d_position + (d_blocks_left > 0 ? 0 : least_news) < until) {
        if (d_blocks_left == 0) {
            d_dc.subtract(histories, until);
            watch(histories, until);
        } else if (d_position + block_len <= histories[0].end()) {
            cut_block(histories);
        } else {
            return false;
        }
    }
    d_dc.subtract(histories, until);
    return true;
}

void Exciser::watch(const Histories& histories, std::int64_t until)
{
    const std::int64_t steps = (until - d_position + block_len - 1) / block_len;
    const std::int64_t watched = d_position;
    d_position += (until - d_position) / steps;
    const std::int64_t first = d_position - block_len;
    if (d_position < d_last_look + regular_look && !power_has_changed(histories, first)) {
        return;
    }
    d_last_look = d_position;
    d_peaks = d_fit.fit(histories, first, d_peaks);
    d_look_again |= d_peaks.suspect.any();
    if (d_peaks.sure.any() || d_envelope.find(histories, first, d_position)) {
        // The interference may have begun under the end of an earlier window.
        d_position = std::max(watched - block_len, d_idle_since - hop);
        d_blocks_left = blocks_before_idle;
        d_overlap.zero();
        return;
    }
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        d_energies[antenna] = ops::energy(histories[antenna].view(first, block_len));
    }
}

bool Exciser::power_has_changed(const Histories& histories, std::int64_t first)
{
    // The last look saw little of what began near its end.
    bool changed = std::exchange(d_look_again, false);
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        const float energy = ops::energy(histories[antenna].view(first, block_len));
        d_look_again |= energy > changed_ratio * d_energies[antenna];
        changed |= changed_ratio * energy < d_energies[antenna];
    }
    return changed || d_look_again;
}

//! Completes the block's first half.
void Exciser::cut_block(Histories& histories)
{
    d_dc.subtract(histories, d_position + block_len);
    const bool cancelled = cancel_envelope(histories);
    d_peaks = d_fit.fit(histories, d_position, d_peaks);
    const bool found = d_peaks.sure.any();
    const bool overlaps = !d_cuts.empty() && d_cuts.back().first == d_position - hop;
    for (std::size_t antenna = 0; antenna < histories.size() && (found || overlaps);
         antenna++) {
        const Span<Complex> removed = d_overlap[antenna];
        const Span<const Complex> interference = d_fit.interference()[antenna];
        if (found) {
            ops::add_scaled(interference.first(hop), 1, removed.data());
        }
        const Span<Complex> samples = histories[antenna].edit(d_position, hop);
        ops::add_scaled(removed, -1, samples.data());
        if (found) {
            std::copy_n(&interference[hop], hop, removed.data());
        } else {
            std::fill(removed.begin(), removed.end(), 0);
        }
    }
    if (found) {
        d_cuts.push_back({ d_position, d_peaks.sure });
    }
    d_position += hop;
    learn_dc(histories);
    d_blocks_left = found || cancelled ? blocks_before_idle : d_blocks_left - 1;
    if (d_blocks_left == 0) {
        d_idle_since = d_position;
        d_look_again = true;
    }
}

bool Exciser::cancel_envelope(Histories& histories)
{
    if (!d_envelope.find(histories, d_position, d_position + block_len)) {
        return false;
    }
    // The last block's estimate holds the same signal, which must not go twice.
    const auto [first, end] = d_envelope.cancel(histories);
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        Complex* const overlap = d_overlap[antenna].data();
        std::fill(overlap + std::min(first - d_position, hop),
                  overlap + std::min(end - d_position, hop),
                  0);
    }
    return true;
}

void Exciser::learn_dc(Histories& histories)
{
    if (!d_peaks.sure[0]) {
        d_dc.interrupt();
    } else if (d_dc.learn(d_fit.means())) {
        // The offset leaves the next samples and their estimate together, so there is no step.
        d_dc.adopt(histories, d_position);
        for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
            ops::add_scaled(d_fit.window().subspan(hop),
                            -d_dc.changes()[antenna],
                            d_overlap[antenna].data());
        }
    }
}

void Exciser::forget_before(std::int64_t position)
{
    d_envelope.forget_before(position);
    // The last one may still overlap the next block.
    while (d_cuts.size() > 1 && d_cuts.front().first + block_len <= position) {
        d_cuts.pop_front();
    }
}

} // namespace gr::boss
