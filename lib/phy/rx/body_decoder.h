// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_source.h"
#include "phy/format/format.h"

#include <atomic>
#include <variant>

namespace gr::boss {

//! How much work a frame may get.
struct Effort {
    //! Every frame gets a first pass, whose cost hardly depends on the SNR. Deep work is all
    //! that follows if that pass fails.
    bool deep = true;
    //! Long work looks at this now and then, and ends if it is set.
    const std::atomic<bool>* abandoned = nullptr;

    bool is_abandoned() const { return abandoned != nullptr && *abandoned; }
};

enum class Failure {
    final,
    needs_depth, //!< deep work might decode the frame, but was not allowed
};

//! The views in it are valid until the decoder's next call.
struct DecodedBody {
    Span<const std::uint8_t> payload;
    bool corrected = false;
    ChannelState channel;
    Span<const float> confidence = {}; //!< for each codeword of a bare frame
};

//! The part of the receiver that differs between formats: from a frame's cells to its payload.
class BodyDecoder
{
public:
    using Result = std::variant<Failure, DecodedBody>;

    static std::unique_ptr<BodyDecoder>
    of(const Link& link, std::size_t antennas, const ChannelSource& channel);

    virtual ~BodyDecoder() = default;
    virtual Result decode(const ReceivedFrame& frame, Effort effort) = 0;
};

} // namespace gr::boss
