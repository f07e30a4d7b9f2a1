// SPDX-License-Identifier: GPL-3.0-or-later
// Firmware for QEMU's micro:bit. It encodes the payload that is compiled in, and prints the
// chips and the memory that it took. .ci/node builds and runs it.
#include "boss_node.h"

enum { STACK_PAINT = 0x5EED5EED, PAINTED_WORDS = 512, PIECE = 16 };

static const uint8_t payload[] = { PAYLOAD };
static struct boss_node node;
static uint16_t work[BOSS_NODE_WORK_WORDS(sizeof payload)];

static void semihost(int operation, const void* argument)
{
    register int r0 __asm__("r0") = operation;
    register const void* r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void print_hex(uint32_t value, int digits, char end)
{
    char text[10];
    for (int i = 0; i < digits; i++) {
        text[i] = "0123456789abcdef"[value >> 4 * (digits - 1 - i) & 15];
    }
    text[digits] = end;
    text[digits + 1] = 0;
    semihost(0x04, text);
}

void reset(void)
{
    volatile uint32_t* top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (int i = 1; i <= PAINTED_WORDS; i++) {
        top[-i] = STACK_PAINT;
    }

    boss_node_init(&node, sizeof payload, MCS, BOSS_NODE_TRAINING, work, sizeof work / 2);
    boss_node_start(&node, payload, sizeof payload);
    uint8_t piece[PIECE];
    for (int32_t count; (count = boss_node_read(&node, piece, PIECE)) > 0;) {
        for (int32_t i = 0; i < count; i++) {
            print_hex(piece[i], 2, 0);
        }
    }

    int used = PAINTED_WORDS;
    while (top[-used] == STACK_PAINT) {
        used--;
    }
    print_hex(0, 0, '\n');
    print_hex(sizeof node + sizeof work, 4, '\n');
    print_hex(4 * used, 4, '\n');
    semihost(0x18, (const void*)0x20026); // exit
}

// The top of the stack, and the entry.
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t stack;
    void (*entry)(void);
} vectors = { 0x20004000, reset };
