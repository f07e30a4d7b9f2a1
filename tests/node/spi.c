// SPDX-License-Identifier: GPL-3.0-or-later
// Passes the example's SPI transfers on to a model.
#include "sx127x.h"

uint8_t (*model_read)(uint8_t);
void (*model_write)(uint8_t, uint8_t);

uint8_t sx127x_read(uint8_t address) { return model_read(address); }
void sx127x_write(uint8_t address, uint8_t value) { model_write(address, value); }
