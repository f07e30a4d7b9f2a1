// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <vector>

namespace gr::boss {

//! Gives a burst a set mean power, and keeps the waveform between its samples under a ceiling.
//!
//! The waveform is read at a few phases of the sample period in turn. Where it is too large, a
//! band-limited pulse is subtracted from the samples. That is a projection on the bursts that
//! fit at this phase, so the result is close to the nearest burst that fits at all of them.
class PeakLimiter
{
public:
    //! Tap k of K belongs to the sample k + 1 - K/2 after the one that the phase follows. K is
    //! a multiple of ops::tap_multiple.
    using Taps = std::vector<float>;

    struct Phase {
        Taps reader;     //!< gives the waveform; none if that is the sample itself
        Taps end_reader; //!< if given, replaces it where it reaches an end of the burst
        Taps pulse;      //!< cancels a peak of 1
    };

    //! Cuts all samples at once, with short filters. Where a third of them are too large, a few
    //! such passes cost less than one pulse for each, and leave next to nothing to do.
    struct Pass {
        Taps reader;
        Taps pulse;  //!< reversed, and scaled by minus the share of the excess that is cut
        float level; //!< over the level at which clipping gives the peak that is aimed at
    };

    struct Settings {
        std::vector<Pass> passes; //!< The low-pass follows the first of them.
        std::vector<Phase> phases;
        //! Only for the phases 0, 1/2, 1/4 and 3/4. These are every other tap of a short filter
        //! that gives the last two phases from the first two.
        Taps quarter_reader;
        Taps low_pass;    //!< confines the burst to the band in which the readers are right
        std::size_t tail; //!< how far past the samples the waveform can have a peak
        float step;       //!< the share of its excess that the first cut takes off a peak
        float ceiling;    //!< on the magnitude
        float mean_power;
    };

    explicit PeakLimiter(Settings settings);

    //! The ceiling holds for any samples: they are scaled by what was read of the result.
    void limit(Span<Complex> samples);

private:
    struct Cut {
        float level;
        float step; //!< times the excess is subtracted
    };

    Span<Complex> burst() { return { &d_buffer[d_padding], d_length }; }
    float rms();
    float crest() const;
    float ringing();
    void load(Span<const Complex> samples);
    void restart(Span<Complex> scratch);
    void low_pass();
    void cut_roughly();
    void run(const Pass& pass, float level);
    void survey();
    bool settle(bool after_passes);
    bool cut(std::size_t phase, float ceiling, Cut how);
    const Complex* read(std::size_t phase, std::size_t chunk, Complex* scratch);
    void cancel(std::size_t phase, std::size_t chunk, const Complex* values, Cut how);
    void forget_peaks(std::size_t first, std::size_t end);
    bool near_an_end(std::size_t start, std::size_t reach) const;
    float peak();
    std::size_t chunk_start(std::size_t chunk) const;

    Settings d_settings;
    std::vector<std::vector<float>> d_pulses; //!< as ops::cancel_chunk() takes them
    std::size_t d_reach = 0;                  //!< of the longest filter, to each side
    std::size_t d_inner_reach = 0;            //!< of the longest reader away from the ends
    std::vector<Complex> d_ringing; //!< empty if the ends need no readers of their own
    std::size_t d_padding;
    std::size_t d_length = 0;
    std::size_t d_chunks = 0;
    std::vector<Complex> d_buffer;  //!< the burst between two paddings of zeros
    std::vector<Complex> d_scratch; //!< laid out as the buffer
    std::vector<float> d_peaks; //!< power by chunk and phase; infinite if changed since read
};

} // namespace gr::boss
