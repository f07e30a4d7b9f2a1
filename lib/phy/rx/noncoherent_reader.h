// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/flat_channel.h"
#include "phy/rx/codeword_reader.h"

namespace gr::boss {

//! Decodes each codeword, which fills one symbol, from that symbol alone. It follows the
//! frame's timing, and estimates a channel only to report it.
class NoncoherentReader final : public CodewordReader
{
public:
    explicit NoncoherentReader(const Link& link)
        : CodewordReader(link), d_flat_channel(Grid(link.settings()))
    {
    }

    float read(const ReceivedFrame& frame) override;
    using CodewordReader::revise;
    void revise(std::size_t most, const ListHandler& on_list) override;

    ChannelState channel() override { return d_flat_channel.state(); }

private:
    float start();
    float learn(std::size_t codeword);

    FlatChannel d_flat_channel;
};

} // namespace gr::boss
