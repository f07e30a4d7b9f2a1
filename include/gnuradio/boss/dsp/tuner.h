// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/api.h>
#include <gnuradio/boss/span.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::boss {

//! Where a link lies in a capture, which is the stream of a radio or a recording.
struct Tuning {
    double capture_rate;
    double link_rate;
    double bandwidth;  //!< of the link's signal, in Hz
    double offset = 0; //!< of the link above the capture's centre, in Hz
};

/*!
 * Moves a stream between a capture and a link: it shifts, and changes the rate by any ratio.
 * Output n lies at input n * step(), and the sizes of the pieces change nothing.
 *
 * Going down, aliases within the link's band are 70 dB down. Going up, so is all that lies
 * beyond half the link's rate from its centre, but for what limiting the magnitude to 1 adds.
 */
class BOSS_API Tuner
{
public:
    enum class Direction : std::uint8_t { down, up }; //!< to the link, or to the capture

    static constexpr int max_ratio = 1000;

    Tuner(const Tuning& tuning, Direction direction);
    Tuner(Tuner&&) noexcept;
    ~Tuner();

    //! Inputs for each output.
    double step() const;
    //! An output depends on the inputs less than this far from its position.
    std::size_t reach() const;

    //! Applies to the samples that follow, with no jump in phase.
    void set_offset(double offset);
    //! Begins a new stream. Going up, its first output may lie `lead` inputs before its first
    //! input, which keeps the filter's rise.
    void restart(double lead = 0);

    std::vector<Complex> process(Span<const Complex> samples);
    //! Ends the stream, and returns the outputs that were waiting for later input. Going up,
    //! they include the filter's tail.
    std::vector<Complex> flush();

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::boss
