// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/peak_finder.h"

#include "dsp/power_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::boss {
namespace {

// All of these are ratios to the mean power of a bin.

//! Noise reaches this in one of e^24 bins, but a strong burst in the seven-tap channel does in
//! one frame of 80. So it makes only a suspect, which must come again.
constexpr float suspect_ratio = 24;
//! A tone 2.5 dB below the noise. Until the next block, a weaker one does little harm.
constexpr float sure_ratio = 120;
//! A peak that was there just before stays down to this, which noise passes in one bin of 400.
constexpr float earlier_ratio = 6;
//! A peak ends where two bins in a row are below this.
constexpr float skirt_ratio = 3;
//! A selective channel lifts a quarter of the band up to this far above the rest. What is
//! broad and higher still must pass the thresholds by a further factor.
constexpr float most_channel_ratio = 8;
constexpr float broad_factor = 5;
//! The kept signal is weak while its band's level is within this of the level outside, and
//! then no peak is its own. The second holds for a peak that was there just before.
constexpr float weak_ratio = 2.5F;
constexpr float still_weak_ratio = 6;
//! Below this share of the highest bin, there is only rounding error.
constexpr float rounding_share = 1e-11F;
//! The median of fewer bins is too uncertain.
constexpr int least_bins = 16;
//! Half of the Hann window's, in bins.
constexpr int main_lobe = 2;

float mean_by_median(Span<const float> powers) { return ops::median(powers) / M_LN2; }

//! Powers are distributed exponentially, so the share above a close guess gives the median in
//! one pass where a search takes twelve.
float median_from(float guess, Span<const float> powers)
{
    const float above = static_cast<float>(ops::count_above(powers, guess)) / powers.size();
    return guess > 0 && std::abs(above - 0.5F) < 0.15F ? -guess / std::log2(above)
                                                       : ops::median(powers);
}

} // namespace

PeakFinder::PeakFinder(const KeptBand& band)
    : d_width(std::clamp<int>(band.width * bins, least_bins / 2, bins)),
      d_max_offset(std::lround(std::min(band.max_offset, 0.5) * bins)),
      d_powers(3 * bins)
{
}

Span<const float> PeakFinder::around(int bin, int count) const
{
    return { &d_powers[bins + bin - count / 2], static_cast<std::size_t>(count) };
}

//! That of the noise, or of the kept signal if it is stronger, wherever it lies.
float PeakFinder::band_median(float guess) const
{
    float median = median_from(guess, around(0, d_width));
    const int step = d_width / 4;
    for (int offset = step; offset < d_max_offset + step / 2; offset += step) {
        for (const int centre : { -offset, offset }) {
            const Span<const float> band = around(centre, d_width);
            if (2 * ops::count_above(band, median) > band.size()) {
                median = ops::median(band);
            }
        }
    }
    return median;
}

//! Whether the bins that the kept signal cannot reach lie above `level`.
bool PeakFinder::outside_exceeds(float level) const
{
    const int count = bins - d_width - 2 * d_max_offset;
    if (count < least_bins) {
        return false;
    }
    const Span<const float> outside = around(bins / 2, count);
    return 2 * ops::count_above(outside, level * M_LN2) > outside.size();
}

//! At the kept signal's edge, half of a bin's surroundings are empty, so it looks inward too.
float PeakFinder::level_near(int bin) const
{
    const int count = std::max(d_width / 4, least_bins);
    const float centred = mean_by_median(around(bin, count));
    if (std::abs(bin) + d_max_offset + count / 2 <= d_width / 2) {
        return centred;
    }
    const int inward = bin > 0 ? bin - count / 2 : bin + count / 2;
    return std::max(centred, mean_by_median(around(inward, count)));
}

void PeakFinder::find(Span<const Complex> spectrum, const Peaks& earlier, Peaks& peaks)
{
    const float peak = ops::powers(spectrum, d_powers.data()).peak;
    std::copy_n(d_powers.begin(), bins, d_powers.begin() + bins);
    std::copy_n(d_powers.begin(), bins, d_powers.end() - bins);
    peaks.median = band_median(earlier.median);
    const float level = std::max<float>(peaks.median / M_LN2, rounding_share * peak);
    const float limit = (earlier.sure.any() ? earlier_ratio : suspect_ratio) * level;
    for (int bin = 0; bin < bins && peak > limit; bin++) {
        bin +=
            ops::first_above({ &d_powers[bin], static_cast<std::size_t>(bins - bin) }, limit);
        if (bin < bins) {
            bin = judge(bin, level, earlier, peaks);
        }
    }
}

//! Returns the last bin that it has dealt with.
int PeakFinder::judge(int bin, float level, const Peaks& earlier, Peaks& peaks) const
{
    const float least_ratio = earlier.sure[bin] ? earlier_ratio : suspect_ratio;
    float floor = level;
    float unit = level;
    if (power(bin) > least_ratio * level &&
        std::min(bin, bins - bin) <= d_max_offset + d_width / 2 + main_lobe &&
        !outside_exceeds(level / (earlier.sure[bin] ? still_weak_ratio : weak_ratio))) {
        const float near = level_near(bin < bins / 2 ? bin : bin - bins);
        const bool broad = near > most_channel_ratio * level;
        floor = broad ? level : std::max(near, level);
        unit = broad ? broad_factor * level : floor;
    }
    if (!(power(bin) > least_ratio * unit)) {
        return bin;
    }
    if (!earlier.sure[bin] && !earlier.suspect[bin] && power(bin) < sure_ratio * unit) {
        peaks.suspect.set(bin);
        return bin;
    }
    const int last = skirt(bin, 1, skirt_ratio * floor);
    for (int i = skirt(bin, -1, skirt_ratio * floor); i <= last; i++) {
        peaks.sure.set((i + bins) % bins);
    }
    return last;
}

//! The last bin of the peak in that direction.
int PeakFinder::skirt(int bin, int direction, float limit) const
{
    for (int steps = 0; steps < bins / 2; steps++, bin += direction) {
        if (std::max(power(bin + direction), power(bin + 2 * direction)) < limit) {
            break;
        }
    }
    return bin;
}

} // namespace gr::boss
