// SPDX-License-Identifier: GPL-3.0-or-later
// Writes bursts to standard output, for each line "length mcs training" and that many bytes of
// standard input. Each buffer is as small as allowed, so that the sanitizers see any excess.
#include "boss_node.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

static void check_errors(void)
{
    static struct boss_node node;
    uint16_t work[BOSS_NODE_WORK_WORDS(4)];
    const size_t words = sizeof work / sizeof *work;
    uint8_t bytes[4] = { 0 };

    assert(boss_node_start(&node, bytes, 4) == BOSS_NODE_NOT_READY);
    assert(boss_node_init(NULL, 4, 0, 19, work, words) == BOSS_NODE_NULL_POINTER);
    assert(boss_node_init(&node, 4, 0, 19, NULL, words) == BOSS_NODE_NULL_POINTER);
    assert(boss_node_init(&node, 0, 0, 19, work, words) == BOSS_NODE_BAD_LENGTH);
    assert(boss_node_init(&node, 1501, 0, 19, work, SIZE_MAX) == BOSS_NODE_BAD_LENGTH);
    assert(boss_node_init(&node, 4, -1, 19, work, words) == BOSS_NODE_BAD_MCS);
    assert(boss_node_init(&node, 4, 4, 19, work, words) == BOSS_NODE_BAD_MCS);
    assert(boss_node_init(&node, 4, 0, 6, work, words) == BOSS_NODE_BAD_TRAINING);
    assert(boss_node_init(&node, 4, 0, 64, work, words) == BOSS_NODE_BAD_TRAINING);

    assert(boss_node_init(&node, 4, 0, 19, work, words) > 0);
    assert(boss_node_read(&node, bytes, 4) == BOSS_NODE_NOT_READY);
    assert(boss_node_start(NULL, bytes, 4) == BOSS_NODE_NULL_POINTER);
    assert(boss_node_start(&node, NULL, 4) == BOSS_NODE_NULL_POINTER);
    assert(boss_node_start(&node, bytes, 4) == 0);
    assert(boss_node_read(NULL, bytes, 4) == BOSS_NODE_NULL_POINTER);
    assert(boss_node_read(&node, NULL, 4) == BOSS_NODE_NULL_POINTER);
    assert(boss_node_read(&node, bytes, 0) == 0);

    // After a failure, nothing of the earlier packet or settings goes out.
    assert(boss_node_start(&node, bytes, 3) == BOSS_NODE_BAD_LENGTH);
    assert(boss_node_read(&node, bytes, 4) == BOSS_NODE_NOT_READY);
    assert(boss_node_init(&node, 4, 0, 19, work, words - 1) == BOSS_NODE_SMALL_WORK_AREA);
    assert(boss_node_start(&node, bytes, 4) == BOSS_NODE_NOT_READY);
}

static void write_burst(size_t length, int mcs, int training)
{
    const size_t words = BOSS_NODE_WORK_WORDS(length);
    const size_t piece = 1 + length % 67;
    uint16_t* work = malloc(2 * words);
    uint8_t* payload = calloc(length, 1);
    uint8_t* chips = malloc(piece);
    struct boss_node node;
    int32_t left = boss_node_init(&node, length, mcs, training, work, words);

    // An abandoned burst comes first.
    assert(boss_node_start(&node, payload, length) == 0);
    assert(boss_node_read(&node, chips, piece) > 0);
    assert(fread(payload, 1, length, stdin) == length);
    assert(boss_node_start(&node, payload, length) == 0);
    free(payload);
    for (int32_t count; (count = boss_node_read(&node, chips, piece)) > 0; left -= count) {
        assert((size_t)count == piece || count == left);
        fwrite(chips, 1, count, stdout);
    }
    assert(left == 0);
    free(work);
    free(chips);
}

int main(void)
{
    check_errors();
    size_t length;
    int mcs, training;
    while (scanf("%zu %d %d%*c", &length, &mcs, &training) == 3) {
        write_burst(length, mcs, training);
    }
    return 0;
}
