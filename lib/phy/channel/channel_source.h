// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/waveform/frame.h"
#include "phy/waveform/grid.h"

namespace gr::boss {

//! Powers in one cell.
struct CellLevels {
    float signal = 0;
    float noise = 0; //!< all that the channel's gains do not explain
};

//! What is known of the channel, in the terms of a frame's whitened cells.
struct ChannelState {
    Rows<const Complex> gains; //!< for each antenna and data carrier
    CellLevels levels;
    double phase_drift = 0; //!< what is left of the carrier offset, in radians per symbol
    //! If the gains are new in every symbol, each antenna's means over the frame. Else empty.
    Span<const CellLevels> antenna_levels = {};
};

//! A frame's cells, with the first estimate of their channel.
struct ReceivedFrame {
    const FramePlan& plan;
    Rows<const Complex> cells; //!< for each antenna, as FrameCells makes them
    std::size_t live_antennas; //!< how many of those rows are not all zero
    Span<const float> weights; //!< as FrameCells::weights() gives them
    Rows<const Complex> gains; //!< for each antenna and data carrier
};

//! The channel at every cell of a frame, for a code that spans the frame, as format 2's does.
class FrameChannel
{
public:
    virtual ~FrameChannel() = default;

    //! Makes the first estimate. `known` has a value for each cell, and 0 where none is known.
    //! The frame must outlive the calls below.
    virtual void start(const ReceivedFrame& frame, Span<const Complex> known) = 0;

    //! Makes another first estimate of the same frame, in case noise misled the last. It takes
    //! the channel to be steady, and to turn by `radians` more over the frame than start()
    //! found. Returns false if this estimator has no such doubts.
    virtual bool start_otherwise(Span<const Complex> /*known*/, double /*radians*/)
    {
        return false;
    }

    //! Estimates again, from the mean and the variance of each cell's value, given all that is
    //! known of it, the last match() included.
    virtual void refine(Span<const Complex> expected, Span<const float> variances) = 0;

    //! Writes Σ conj(gain) cell / noise, summed over the antennas, for each cell. Cells that
    //! differ in energy also need `precisions`, which is Σ |gain|² / noise; else it is empty.
    virtual void match(Span<Complex> out, Span<float> precisions) const = 0;

    //! The signal's share of the received power in the clearest opening, over all antennas.
    virtual float opening_share() const = 0;

    //! The SNR of a cell, summed over the antennas and averaged over the frame.
    virtual float mean_snr() const = 0;

    //! The channel at the frame's end, from the values that its last symbols turned out to
    //! have.
    virtual ChannelState measure(Span<const Complex> last_values) = 0;
};

class ChannelTracker;

//! Where a decoder gets its channel from. This class hands out our estimators, which begin with
//! a frame's first estimate and improve on it. GivenChannel is the other source.
class ChannelSource
{
public:
    virtual ~ChannelSource() = default;

    //! For frames whose codewords lie end to end, and have `block` cells each.
    virtual std::unique_ptr<ChannelTracker>
    for_codewords(const Grid& grid, std::size_t antennas, std::size_t block) const;

    //! What a frame of format 2 asks of its estimator.
    enum class Need {
        sensitivity, //!< far below the noise, with a steady carrier, and cells of one energy
        precision,   //!< near the noise or above it
        agility,     //!< a carrier or a clock that runs away
    };

    //! It is null if a second try with agility makes no sense.
    virtual std::unique_ptr<FrameChannel>
    for_frames(const Link& link, std::size_t antennas, Need need) const;
};

} // namespace gr::boss
