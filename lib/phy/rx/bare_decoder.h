// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/codeword_reader.h"

namespace gr::boss {

//! Delivers a bare frame with its errors, unless it fits no better than noise. With no CRC to
//! ask, a fit well below the preamble's promise is the sign that the reading went wrong.
class BareDecoder final : public BodyDecoder
{
public:
    explicit BareDecoder(std::unique_ptr<CodewordReader> reader) : d_reader(std::move(reader))
    {
    }

    Result decode(const ReceivedFrame& frame, Effort effort) override
    {
        float fit = d_reader->read(frame);
        if (!(2 * fit > d_reader->promised_fit() + d_reader->noise_fit())) {
            if (!effort.deep) {
                return Failure::needs_depth;
            }
            const std::optional<float> better =
                d_reader->reread(fit, CodewordReader::Retries::all);
            fit = better ? *better : d_reader->read(frame);
        }
        if (!(fit > d_reader->noise_fit())) {
            return Failure::final;
        }
        d_reader->revise();
        d_payload.resize(frame.plan.payload_bytes);
        d_reader->join(d_payload);
        return DecodedBody{ d_payload, false, d_reader->channel(), d_reader->confidence() };
    }

private:
    std::unique_ptr<CodewordReader> d_reader;
    std::vector<std::uint8_t> d_payload;
};

} // namespace gr::boss
