// SPDX-License-Identifier: GPL-3.0-or-later
#include "sx127x.h"

enum {
    FIFO = 0x00,
    OP_MODE = 0x01,
    BITRATE = 0x02,
    FDEV = 0x04,
    FRF = 0x06,
    PA_CONFIG = 0x09,
    PA_RAMP = 0x0A,
    PREAMBLE = 0x25,
    SYNC_CONFIG = 0x27,
    PACKET_CONFIG_1 = 0x30,
    PACKET_CONFIG_2 = 0x31,
    PAYLOAD_LENGTH = 0x32,
    FIFO_THRESH = 0x35,
    IRQ_FLAGS_2 = 0x3F,
    VERSION = 0x42,
    BITRATE_FRAC = 0x5D,
    WRITE = 0x80
};
enum { SLEEP = 0, STANDBY = 1, TX = 3, LOW_FREQUENCY = 0x08 };
enum { FIFO_EMPTY = 0x40, FIFO_LEVEL = 0x20, FIFO_OVERRUN = 0x10 };

// The FIFO holds 64 bytes, and gets a piece whenever it has no more than the threshold.
enum { THRESHOLD = 47, PIECE = 16 };

// A second or more at any SPI clock that the chip takes.
#define MOST_POLLS 1000000

static void set(uint8_t address, uint32_t value, int bytes)
{
    while (bytes-- > 0) {
        sx127x_write(WRITE | address++, (uint8_t)(value >> 8 * bytes));
    }
}

static void set_mode(uint8_t mode)
{
    set(OP_MODE, (sx127x_read(OP_MODE) & LOW_FREQUENCY) | mode, 1);
}

// Returns the flags once those in `mask` are as wanted.
static int32_t await(uint8_t mask, uint8_t wanted)
{
    for (uint32_t polls = 0; polls < MOST_POLLS; polls++) {
        const uint8_t flags = sx127x_read(IRQ_FLAGS_2);
        if ((flags & mask) == wanted) {
            return flags;
        }
    }
    return SX127X_STUCK;
}

int32_t sx127x_set_up(uint32_t frequency_hz)
{
    const uint8_t version = sx127x_read(VERSION);
    if (version < 0x11 || version > 0x13) {
        return SX127X_NOT_FOUND;
    }
    // The chip leaves LoRa for FSK only in its sleep.
    set(OP_MODE, sx127x_read(OP_MODE) & ~7U, 1);
    set(OP_MODE, SLEEP | (frequency_hz <= 525000000 ? LOW_FREQUENCY : 0), 1);

    // Frequencies are in steps of 32 MHz / 2^19, which is 15625 / 256 Hz.
    set(FRF, frequency_hz / 15625 * 256 + frequency_hz % 15625 * 256 / 15625, 3);
    set(BITRATE, 256, 2); // 32 MHz / 256
    set(BITRATE_FRAC, 0, 1);
    set(FDEV, 512, 2);       // a quarter of the chip rate
    set(PA_CONFIG, 0xFC, 1); // PA_BOOST, 2 + 12 dBm
    set(PA_RAMP, 0x49, 1);   // a BT of 0.5, and a ramp of 40 µs
    set(PREAMBLE, 1, 2);     // one byte, to cover that ramp
    set(SYNC_CONFIG, 0, 1);
    // A fixed length of 0 means any length. There is no whitening, address or CRC.
    set(PACKET_CONFIG_1, 0, 1);
    set(PACKET_CONFIG_2, 0x40, 1);
    set(PAYLOAD_LENGTH, 0, 1);
    set(FIFO_THRESH, 0x80 | THRESHOLD, 1); // begin as soon as the FIFO holds anything
    return 0;
}

static int32_t stream(struct boss_node* node)
{
    uint8_t piece[PIECE];
    for (uint32_t written = 0;; written += PIECE) {
        const int32_t count = boss_node_read(node, piece, PIECE);
        // No burst is shorter than this first filling.
        if (written == THRESHOLD + 1) {
            set_mode(TX);
        }
        const int32_t flags = await(FIFO_LEVEL, 0);
        if (flags < 0 || (written > 0 && flags & FIFO_EMPTY)) {
            return flags < 0 ? flags : SX127X_UNDERRUN;
        }
        for (int32_t i = 0; i < count; i++) {
            set(FIFO, piece[i], 1);
        }
        if (count < PIECE) {
            // Once this byte has left the FIFO, the burst's last is on the air.
            set(FIFO, 0x55, 1);
            return await(FIFO_EMPTY, FIFO_EMPTY) < 0 ? SX127X_STUCK : 0;
        }
    }
}

int32_t sx127x_send(struct boss_node* node, const uint8_t* payload, size_t payload_bytes)
{
    int32_t result = boss_node_start(node, payload, payload_bytes);
    if (result == 0) {
        set_mode(STANDBY);
        set(IRQ_FLAGS_2, FIFO_OVERRUN, 1); // this empties the FIFO
        result = stream(node);
        set_mode(SLEEP);
    }
    return result;
}
