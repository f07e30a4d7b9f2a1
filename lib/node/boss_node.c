// SPDX-License-Identifier: GPL-3.0-or-later
// This follows docs/frame.md and docs/ldpc.md. A cell is a number of quarter turns. There is no
// division and no product of 64 bits, for which a small processor would need a library.
#include "boss_node.h"

enum { NO_END = 0xFFFF, SYMBOL_CELLS = 16, CRC_BYTES = 3, FIELD_ORDER = 255 };
enum { STAGE_READY = 0xA5, STAGE_SENDING = 0x5A };
enum { MAX_SWAPS = 100, GUARDED_CYCLE = 6 };
enum visit { UNMARK, MARK, FIND };

// The permutations of the dictionaries of the header and of the rates 0 and 1.
static const uint8_t rows_of_256[256] = {
    209, 164, 130, 190, 88,  90,  72,  172, 239, 117, 207, 182, 131, 62,  38,  223, 196, 231,
    47,  25,  128, 162, 224, 58,  36,  3,   215, 6,   152, 155, 205, 41,  184, 119, 191, 147,
    142, 250, 5,   15,  87,  105, 98,  185, 150, 246, 80,  42,  68,  78,  203, 19,  133, 146,
    59,  145, 113, 235, 225, 254, 132, 23,  176, 27,  40,  10,  76,  81,  91,  61,  24,  49,
    216, 169, 57,  229, 51,  96,  192, 121, 74,  153, 175, 8,   201, 168, 187, 238, 107, 166,
    167, 7,   247, 109, 177, 114, 82,  193, 180, 112, 20,  136, 208, 157, 143, 100, 84,  60,
    64,  181, 13,  242, 179, 165, 189, 50,  183, 129, 236, 221, 69,  141, 214, 18,  44,  35,
    110, 125, 71,  230, 138, 211, 202, 194, 188, 124, 48,  11,  46,  200, 66,  234, 94,  241,
    248, 251, 252, 198, 170, 106, 37,  86,  108, 171, 21,  232, 199, 174, 75,  244, 213, 160,
    55,  127, 22,  28,  255, 178, 95,  197, 204, 122, 115, 4,   65,  243, 219, 53,  156, 151,
    116, 120, 39,  83,  67,  227, 161, 123, 1,   126, 118, 212, 34,  29,  149, 154, 195, 43,
    253, 148, 228, 206, 79,  54,  159, 137, 2,   217, 158, 210, 92,  233, 45,  237, 99,  240,
    63,  9,   12,  111, 77,  33,  30,  93,  134, 73,  56,  144, 140, 163, 249, 16,  31,  245,
    104, 85,  0,   97,  135, 226, 102, 173, 218, 14,  220, 139, 70,  89,  103, 32,  26,  52,
    17,  186, 222, 101
};
static const uint8_t rows_of_32[32] = { 23, 14, 16, 31, 0,  8,  13, 30, 22, 21, 17,
                                        5,  27, 6,  19, 25, 28, 1,  24, 18, 26, 4,
                                        9,  11, 15, 29, 10, 2,  3,  12, 7,  20 };
static const uint8_t rows_of_16[16] = { 10, 14, 12, 13, 4, 6, 7, 5, 2, 15, 1, 11, 3, 8, 0, 9 };

// For each cell of the octacode, the weights of a word's four digits, two bits each.
static const uint8_t octacode[8] = { 0x01, 0x04, 0x10, 0x40, 0xB7, 0xF9, 0x7E, 0x65 };

// `divisor` must be below 2^14, and the quotient below 2^17.
static uint32_t divide(uint32_t value, uint32_t divisor)
{
    uint32_t quotient = 0;
    for (int bit = 16; bit >= 0; bit--) {
        if (value >= divisor << bit) {
            value -= divisor << bit;
            quotient |= (uint32_t)1 << bit;
        }
    }
    return quotient;
}

static uint16_t scatter(uint32_t index, uint32_t count)
{
    return (uint16_t)((index * index * 40503 & 0xFFFF) * count >> 16);
}

static unsigned count_bits(unsigned byte)
{
    byte -= byte >> 1 & 0x55;
    byte = (byte & 0x33) + (byte >> 2 & 0x33);
    return (byte + (byte >> 4)) & 15;
}

static uint8_t times_alpha(unsigned value, unsigned exponent)
{
    for (; exponent > 0; exponent--) {
        value = value << 1 ^ (value & 0x80 ? 0x11D : 0);
    }
    return (uint8_t)value;
}

// The LDPC code's graph. Its nodes are the checks, and its edges the codeword's bytes.

static unsigned draw(struct boss_node* node, uint32_t limit)
{
    const uint32_t state = node->random = 1664525 * node->random + 1013904223;
    return (unsigned)(((state >> 16) * limit + ((state & 0xFFFF) * limit >> 16)) >> 16);
}

static unsigned check_of(const struct boss_node* node, unsigned end)
{
    if (end < 2U * node->k) {
        return node->check_of_end[end];
    }
    return end == 2U * node->n - 1 ? 0 : (end + 1) / 2 - node->k;
}

// Each check has two ends of parity bytes, and up to two of the message's.
static unsigned end_at(const struct boss_node* node, unsigned check, unsigned slot)
{
    if (slot >= 2) {
        return node->ends_of_check[2 * check + slot - 2];
    }
    return check + slot == 0 ? 2U * node->n - 1 : 2 * (node->k + check) + slot - 1;
}

static uint16_t* slot_of(const struct boss_node* node, unsigned check, unsigned end)
{
    uint16_t* slot = &node->ends_of_check[2 * check];
    return *slot == end ? slot : slot + 1;
}

static void exchange(const struct boss_node* node, unsigned a, unsigned b)
{
    const uint16_t check_a = node->check_of_end[a];
    const uint16_t check_b = node->check_of_end[b];
    uint16_t* const slot_a = slot_of(node, check_a, a);
    uint16_t* const slot_b = slot_of(node, check_b, b);
    *slot_a = (uint16_t)b;
    *slot_b = (uint16_t)a;
    node->check_of_end[a] = check_b;
    node->check_of_end[b] = check_a;
}

// Visits the checks within `steps` of `end`, not going by `byte`, and returns whether it was to
// find a marked one and did. Until a burst begins, the codeword's room holds the marks.
static int walk(
    const struct boss_node* node, unsigned end, unsigned byte, unsigned steps, enum visit visit)
{
    const unsigned check = check_of(node, end);
    if (visit != FIND) {
        node->codeword[check] = (uint8_t)visit;
    } else if (node->codeword[check] == MARK) {
        return 1;
    }
    for (unsigned slot = 0; steps > 0 && slot < 4; slot++) {
        const unsigned next = end_at(node, check, slot);
        if (next != NO_END && next != end && next / 2 != byte &&
            walk(node, next ^ 1, byte, steps - 1, visit)) {
            return 1;
        }
    }
    return 0;
}

static int on_cycle_below(const struct boss_node* node, unsigned byte, unsigned length)
{
    const unsigned half = (length - 2) / 2;
    walk(node, 2 * byte, byte, half, MARK);
    const int found = walk(node, 2 * byte + 1, byte, length - 2 - half, FIND);
    walk(node, 2 * byte, byte, half, UNMARK);
    return found;
}

static void place_ends(struct boss_node* node)
{
    const unsigned ends = 2U * node->k;
    const unsigned checks = node->n - node->k;
    for (unsigned end = 0; end < ends; end++) {
        const unsigned other = draw(node, end + 1);
        const uint16_t check = (uint16_t)divide((uint32_t)end * checks, ends);
        node->check_of_end[end] = other == end ? check : node->check_of_end[other];
        node->check_of_end[other] = check;
    }
    for (unsigned check = 0; check < checks; check++) {
        node->ends_of_check[2 * check] = node->ends_of_check[2 * check + 1] = NO_END;
        node->codeword[check] = UNMARK;
    }
    for (unsigned end = 0; end < ends; end++) {
        *slot_of(node, node->check_of_end[end], NO_END) = (uint16_t)end;
    }
}

static void lengthen_cycles(struct boss_node* node)
{
    const unsigned checks = node->n - node->k;
    const unsigned goal = checks < 60 ? 5 : checks < 200 ? 6 : 7;
    for (unsigned girth = 2; girth <= goal; girth++) {
        for (unsigned byte = 0; byte < node->k; byte++) {
            int done = !on_cycle_below(node, byte, girth);
            for (unsigned tries = 0; !done && tries < MAX_SWAPS; tries++) {
                const unsigned end = 2 * byte + (tries & 1);
                const unsigned other = draw(node, 2U * node->k);
                exchange(node, end, other);
                done = !on_cycle_below(node, byte, girth) &&
                       !on_cycle_below(node, other / 2, girth);
                if (!done) {
                    exchange(node, end, other);
                }
            }
        }
    }
}

static unsigned exponent_of(const struct boss_node* node, unsigned end)
{
    if (end >= 2U * node->k) {
        return end == 2U * node->n - 1;
    }
    return end & 1 ? node->exponents[end / 2] : 0;
}

struct cycle_search {
    const struct boss_node* node;
    unsigned byte;
    uint8_t barred[32]; // a bit for each exponent that would make a cycle singular
};

static void
bar_paths(struct cycle_search* search, unsigned check, unsigned exponent, unsigned steps)
{
    const struct boss_node* const node = search->node;
    if (check == node->check_of_end[2 * search->byte + 1]) {
        search->barred[exponent / 8] |= (uint8_t)(1U << exponent % 8);
        return;
    }
    node->codeword[check] = MARK;
    for (unsigned slot = 0; steps > 0 && slot < 4; slot++) {
        const unsigned end = end_at(node, check, slot);
        if (end != NO_END && (end / 2 < search->byte || end / 2 >= node->k) &&
            node->codeword[check_of(node, end ^ 1)] != MARK) {
            unsigned next =
                exponent + FIELD_ORDER + exponent_of(node, end ^ 1) - exponent_of(node, end);
            next -= next >= FIELD_ORDER ? FIELD_ORDER : 0;
            next -= next >= FIELD_ORDER ? FIELD_ORDER : 0;
            bar_paths(search, check_of(node, end ^ 1), next, steps - 1);
        }
    }
    node->codeword[check] = UNMARK;
}

static void choose_exponents(struct boss_node* node)
{
    struct cycle_search search;
    search.node = node;
    for (search.byte = 0; search.byte < node->k; search.byte++) {
        for (unsigned i = 0; i < sizeof search.barred; i++) {
            search.barred[i] = i == 0;
        }
        bar_paths(&search, node->check_of_end[2 * search.byte], 0, GUARDED_CYCLE - 1);
        unsigned exponent = draw(node, FIELD_ORDER);
        while (search.barred[exponent / 8] >> exponent % 8 & 1) {
            exponent = exponent + 1 == FIELD_ORDER ? 0 : exponent + 1;
        }
        node->exponents[search.byte] = (uint8_t)exponent;
    }
}

static void add_parity(const struct boss_node* node)
{
    uint8_t sum = 0;
    for (unsigned check = 0; node->k + check < node->n; check++) {
        for (unsigned slot = 2; slot < 4; slot++) {
            const unsigned end = end_at(node, check, slot);
            if (end != NO_END) {
                sum ^= times_alpha(node->codeword[end / 2], exponent_of(node, end));
            }
        }
        node->codeword[node->k + check] = sum;
    }
    // That took the last parity byte for 0. It is sum / (α + 1), and α + 1 is α^25.
    const uint8_t correction = times_alpha(sum, FIELD_ORDER - 25 + 1);
    for (unsigned i = node->k; i < node->n; i++) {
        node->codeword[i] ^= correction;
    }
}

// The BOSS codes.

// Bit s is the trace of block·α^s in GF(2^bits), whose modulus is given.
static uint16_t traces_of(unsigned block, unsigned bits, unsigned modulus)
{
    unsigned traces = 0;
    for (unsigned s = 0; s < 2 * bits - 1; s++) {
        // The trace of an element is that of the matrix which multiplies by it.
        unsigned column = block;
        for (unsigned i = 0; i < bits; i++) {
            traces ^= (column >> i & 1) << s;
            column = column << 1 ^ (column >> (bits - 1) ? modulus : 0);
        }
        block = block << 1 ^ (block >> (bits - 1) ? modulus : 0);
    }
    return (uint16_t)traces;
}

// The turns that a block adds to all of its columns in this row.
static unsigned block_turns(unsigned traces, unsigned row)
{
    unsigned turns = 0;
    for (unsigned rest = row; rest != 0; rest >>= 1, traces >>= 1) {
        turns += rest & 1 ? count_bits(traces & row) : 0;
    }
    return turns;
}

static unsigned word_turns(const struct boss_node* node, unsigned word)
{
    const unsigned part = node->row - 1U;
    if (node->mcs < 2) {
        const unsigned row = node->mcs == 0 ? rows_of_32[part] : rows_of_16[part];
        return word + 2 * count_bits(word >> 2 & row) +
               node->row_turns[word >> (7 - node->mcs)];
    }
    unsigned turns = 0;
    for (unsigned weights = octacode[part]; weights != 0; weights >>= 2, word >>= 2) {
        turns += weights * word;
    }
    return turns;
}

// The frame.

static void lay_out(struct boss_node* node, unsigned payload_bytes, unsigned training)
{
    const unsigned n = node->n;
    const uint32_t body = (uint32_t)n * (32U >> node->mcs);
    const uint32_t least_pilots =
        node->mcs == 0 ? (n + (n < 64 ? n : 64)) / 2 : divide(body, node->mcs == 1 ? 48 : 32);
    const unsigned preamble = (training + 1) * SYMBOL_CELLS;
    const unsigned header = preamble / 4 * 3;
    node->preamble_cells = (uint16_t)preamble;
    node->opening_cells = (uint16_t)(preamble + (header < 256 ? header : 256));
    node->cells = (node->opening_cells + body + least_pilots + SYMBOL_CELLS - 1) &
                  ~(uint32_t)(SYMBOL_CELLS - 1);
    node->free_cells = node->cells - node->opening_cells;
    node->pilots = (uint16_t)(node->free_cells - body);

    node->header = (uint16_t)(node->mcs == 0 ? 4096 + payload_bytes
                                             : 8192 + (node->mcs - 1U) * BOSS_NODE_MAX_PAYLOAD +
                                                   payload_bytes - 1);
    node->header_traces = traces_of(node->header >> 8, 8, 0x11D);
    for (unsigned block = 0; block < 4; block++) {
        node->word_traces[block] =
            node->mcs == 0 ? traces_of(block, 5, 0x25) : traces_of(block, 4, 0x13);
    }
}

static uint32_t add_to_crc(uint32_t crc, uint32_t byte)
{
    crc ^= byte << 16;
    for (unsigned bit = 0; bit < 8; bit++) {
        crc = crc << 1 ^ (crc & 0x800000 ? 0x1864CFB : 0);
    }
    return crc;
}

static void place_next_pilot(struct boss_node* node)
{
    const uint32_t room = node->pilot_remainder + node->free_cells;
    const uint32_t count = divide(room, node->pilots);
    node->pilot_remainder = (uint16_t)(room - count * node->pilots);
    node->pilot_cell = node->pilot_end + scatter(node->pilot++, count);
    node->pilot_end += count;
}

static int have_common_factor(uint32_t a, uint32_t b)
{
    while (b != 0) {
        const uint32_t rest = a - divide(a, b) * b;
        a = b;
        b = rest;
    }
    return a != 1;
}

static void begin_row(struct boss_node* node)
{
    if (node->mcs < 2) {
        const unsigned row = node->mcs == 0 ? rows_of_32[node->row] : rows_of_16[node->row];
        for (unsigned block = 0; block < 4; block++) {
            node->row_turns[block] = (uint8_t)block_turns(node->word_traces[block], row);
        }
    }
    node->word = scatter(node->row++, node->n);
    node->stride = node->mcs == 0 ? 1 : scatter(node->row, node->n);
    while (have_common_factor(node->n, node->stride)) {
        node->stride++;
    }
    node->row_left = node->n;
}

static unsigned next_cell(struct boss_node* node)
{
    const uint32_t cell = node->cell++;
    if (cell < node->preamble_cells) {
        return 0;
    }
    if (cell < node->opening_cells) {
        const unsigned row = rows_of_256[cell - node->preamble_cells];
        return block_turns(node->header_traces, row) + 2 * count_bits(node->header & row);
    }
    if (cell == node->pilot_cell) {
        place_next_pilot(node);
        return 0;
    }
    if (node->row_left == 0) {
        begin_row(node);
    }
    node->row_left--;
    const unsigned word = node->codeword[node->word];
    const unsigned next = node->word + node->stride;
    node->word = (uint16_t)(next < node->n ? next : next - node->n);
    return word_turns(node, word);
}

// Returns the two chips of the next cell.
static unsigned next_chips(struct boss_node* node)
{
    const unsigned state = node->scrambler;
    const unsigned scrambling = (state >> 1 ^ state >> 6 ^ state >> 9 ^ state >> 13) & 3;
    node->scrambler = (uint16_t)(state << 2 | scrambling);

    const unsigned turns = next_cell(node) + scrambling;
    const unsigned real_negative = (turns ^ turns >> 1) & 1;
    const unsigned imag_negative = turns >> 1 & 1;
    const unsigned first = node->was_negative ^ real_negative;
    node->was_negative = (uint8_t)imag_negative;
    return first << 1 | (real_negative ^ imag_negative ^ 1);
}

int32_t boss_node_init(struct boss_node* node,
                       size_t payload_bytes,
                       int mcs,
                       int training,
                       uint16_t* work,
                       size_t work_words)
{
    if (node == NULL) {
        return BOSS_NODE_NULL_POINTER;
    }
    node->stage = 0;
    if (work == NULL) {
        return BOSS_NODE_NULL_POINTER;
    }
    if (payload_bytes < 1 || payload_bytes > BOSS_NODE_MAX_PAYLOAD) {
        return BOSS_NODE_BAD_LENGTH;
    }
    if (mcs < 0 || mcs > BOSS_NODE_MAX_MCS) {
        return BOSS_NODE_BAD_MCS;
    }
    if (training < 7 || training > 63) {
        return BOSS_NODE_BAD_TRAINING;
    }
    if (work_words < BOSS_NODE_WORK_WORDS(payload_bytes)) {
        return BOSS_NODE_SMALL_WORK_AREA;
    }
    const unsigned length = (unsigned)payload_bytes;
    const unsigned k = length + CRC_BYTES;
    const unsigned checks = k + (length <= 16 ? 3 : length <= 24 ? 2 : length < 32 ? 1 : 0);
    node->k = (uint16_t)k;
    node->n = (uint16_t)(k + checks);
    node->mcs = (uint8_t)mcs;
    node->check_of_end = work;
    node->ends_of_check = work + 2 * k;
    node->exponents = (uint8_t*)(node->ends_of_check + 2 * checks);
    node->codeword = node->exponents + k;

    node->random = 0;
    place_ends(node);
    lengthen_cycles(node);
    choose_exponents(node);
    lay_out(node, length, (unsigned)training);
    node->stage = STAGE_READY;
    return (int32_t)(node->cells / 4);
}

int32_t boss_node_start(struct boss_node* node, const uint8_t* payload, size_t payload_bytes)
{
    if (node == NULL) {
        return BOSS_NODE_NULL_POINTER;
    }
    if (node->stage != STAGE_READY && node->stage != STAGE_SENDING) {
        return BOSS_NODE_NOT_READY;
    }
    node->stage = STAGE_READY;
    if (payload == NULL) {
        return BOSS_NODE_NULL_POINTER;
    }
    if (payload_bytes != (size_t)node->k - CRC_BYTES) {
        return BOSS_NODE_BAD_LENGTH;
    }
    uint32_t crc = add_to_crc(add_to_crc(0xB704CE, node->header >> 8), node->header & 0xFF);
    for (unsigned i = 0; i < payload_bytes; i++) {
        crc = add_to_crc(crc, node->codeword[i] = payload[i]);
    }
    for (unsigned i = 1; i <= CRC_BYTES; i++, crc >>= 8) {
        node->codeword[node->k - i] = (uint8_t)crc;
    }
    add_parity(node);
    for (unsigned i = 0; node->mcs > 0 && i < node->n; i++) {
        node->codeword[i] = (uint8_t)(times_alpha(node->codeword[i], scatter(i, FIELD_ORDER)) ^
                                      scatter(i + 5000, 256));
    }

    node->cell = 0;
    node->pilot = node->pilot_remainder = node->row = node->row_left = 0;
    node->pilot_end = node->opening_cells;
    place_next_pilot(node);
    node->scrambler = 0x2F6B;
    node->was_negative = 1;
    node->stage = STAGE_SENDING;
    return 0;
}

int32_t boss_node_read(struct boss_node* node, uint8_t* chips, size_t size)
{
    if (node == NULL || chips == NULL) {
        return BOSS_NODE_NULL_POINTER;
    }
    if (node->stage != STAGE_SENDING) {
        return BOSS_NODE_NOT_READY;
    }
    size_t count = 0;
    for (; count < size && node->cell < node->cells; count++) {
        unsigned byte = 0;
        for (unsigned cell = 0; cell < 4; cell++) {
            byte = byte << 2 | next_chips(node);
        }
        chips[count] = (uint8_t)byte;
    }
    return (int32_t)count;
}
