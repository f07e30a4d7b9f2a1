// SPDX-License-Identifier: GPL-3.0-or-later
// Sends boss-msk from an SX1276, SX1277, SX1278 or SX1279 with a 32 MHz crystal.
#pragma once

#include "boss_node.h"

// You supply these two. Each is one SPI transfer, and the address has its top bit set to write.
uint8_t sx127x_read(uint8_t address);
void sx127x_write(uint8_t address, uint8_t value);

enum {
    SX127X_NOT_FOUND = -20,
    SX127X_UNDERRUN = -21, //!< the processor or the SPI is too slow for the chip rate
    SX127X_STUCK = -22     //!< the radio takes no more bytes
};

//! Sets up 125 kchip/s at 14 dBm on PA_BOOST. Returns 0 or an error.
int32_t sx127x_set_up(uint32_t frequency_hz);

//! Sends one packet, and returns 0 or an error. boss_node_init() has prepared `node`.
int32_t sx127x_send(struct boss_node* node, const uint8_t* payload, size_t payload_bytes);
