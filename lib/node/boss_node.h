// SPDX-License-Identifier: GPL-3.0-or-later
// The transmitter of the link boss-msk, for microcontrollers. It turns a payload into the chips
// that an FSK radio sends. Copy this file and boss_node.c into the firmware: they are C99, and
// need no heap, floating point, library or global state. docs/node.md is the manual.
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BOSS_NODE_MAX_PAYLOAD 1500
#define BOSS_NODE_MAX_MCS 3

//! The link's setting `training` in the preset. It may be from 7 to 63.
#define BOSS_NODE_TRAINING 19

//! The size of the work area for payloads of up to this many bytes, in uint16_t.
#define BOSS_NODE_WORK_WORDS(payload_bytes) ((11 * (payload_bytes) + 49) / 2)

//! The functions return these in place of a count.
enum {
    BOSS_NODE_NULL_POINTER = -1,
    BOSS_NODE_BAD_LENGTH = -2,
    BOSS_NODE_BAD_MCS = -3,
    BOSS_NODE_BAD_TRAINING = -4,
    BOSS_NODE_SMALL_WORK_AREA = -5,
    BOSS_NODE_NOT_READY = -6 //!< boss_node_init() or boss_node_start() has not succeeded
};

//! The encoder's state. Its members are private.
struct boss_node {
    // The LDPC code. Message byte j has the ends 2j and 2j + 1, and so has each parity byte.
    uint16_t* check_of_end;
    uint16_t* ends_of_check; //!< two of the message's for each check
    uint8_t* exponents;
    uint8_t* codeword;
    uint32_t random;
    uint16_t k, n;

    // The frame.
    uint32_t cells, free_cells;
    uint16_t preamble_cells, opening_cells, pilots, header;
    uint16_t header_traces, word_traces[4];
    uint8_t mcs, stage;

    // The place in it.
    uint32_t cell, pilot_cell, pilot_end;
    uint16_t pilot, pilot_remainder, row, row_left, word, stride, scrambler;
    uint8_t row_turns[4], was_negative;
};

//! Prepares for payloads of one length and rate. This is most of the work, and need not be
//! repeated for each packet. `work` must last as long as `node` is used. Returns the length of
//! a burst in bytes, or an error.
int32_t boss_node_init(struct boss_node* node,
                       size_t payload_bytes,
                       int mcs,
                       int training,
                       uint16_t* work,
                       size_t work_words);

//! Begins a burst. The payload must have that length, and is not needed afterwards. Returns 0
//! or an error.
int32_t boss_node_start(struct boss_node* node, const uint8_t* payload, size_t payload_bytes);

//! Writes the burst's next bytes: the high bit is sent first, and 1 is the upper frequency.
//! Returns their number, which is below `size` only at the burst's end, or an error.
int32_t boss_node_read(struct boss_node* node, uint8_t* chips, size_t size);

#ifdef __cplusplus
}
#endif
