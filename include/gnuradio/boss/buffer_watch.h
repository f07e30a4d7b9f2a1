// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/boss/api.h>

namespace gr::boss {

/*!
 * \brief Tells a Python block which bytes unlock() or a restart has emptied from the buffers
 * around it. It is a part of the stream blocks, and not for other use.
 *
 * Message input "watched": connect any output of the watched block. That puts this block into
 * the flowgraph, and ends it with the other.
 */
class BOSS_API buffer_watch : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<buffer_watch>;

    struct Discarded {
        std::uint64_t upstream = 0;       //!< bytes on their way to the block's input
        std::vector<std::uint8_t> unread; //!< the end of its output, which no reader has seen
        std::uint64_t downstream = 0;     //!< bytes before those, which a sink has missed
    };

    static sptr make(const gr::block_sptr& watched);

    //! For the watched block's start(). A second call returns nothing.
    virtual Discarded take() = 0;
};

} // namespace gr::boss
