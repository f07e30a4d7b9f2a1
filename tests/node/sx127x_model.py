# SPDX-License-Identifier: GPL-3.0-or-later
"""An SX1276's registers and FIFO, as far as sending in FSK goes."""

from collections import deque

FIFO, OP_MODE, IRQ_FLAGS_2, VERSION = 0x00, 0x01, 0x3F, 0x42
LORA, SLEEP, TX = 0x80, 0, 3
CRYSTAL_HZ = 32e6


class Sx1276:
    """Each SPI transfer takes `transfer_s`. It starts in LoRa, as another program may leave it."""

    def __init__(self, transfer_s, version=0x12):
        self.transfer_s = transfer_s
        self.registers = bytearray([0xFF] * 128)
        self.registers[OP_MODE], self.registers[VERSION] = LORA | 1, version
        self.fifo, self.faults, self.bursts = deque(), [], []
        self.shifting, self.wait_s = None, 0

    def number(self, address, size):
        return int.from_bytes(self.registers[address : address + size], "big")

    @property
    def mode(self):
        return self.registers[OP_MODE] & 7

    @property
    def chip_rate(self):
        return CRYSTAL_HZ / (self.number(0x02, 2) + self.registers[0x5D] % 16 / 16)

    @property
    def index(self):
        return 2 * self.number(0x04, 2) * CRYSTAL_HZ / 2**19 / self.chip_rate

    @property
    def frequency_hz(self):
        return self.number(0x06, 3) * CRYSTAL_HZ / 2**19

    @property
    def bt(self):
        return [None, 1, 0.5, 0.3][self.registers[0x0A] >> 5 & 3]

    def read(self, address):
        self.pass_time()
        if address != IRQ_FLAGS_2:
            return self.registers[address]
        level, threshold = len(self.fifo), self.registers[0x35] & 0x3F
        return (level == 64) << 7 | (level == 0) << 6 | (level > threshold) << 5

    def write(self, address, value):
        self.pass_time()
        address ^= 0x80
        if address == FIFO:
            if len(self.fifo) == 64 or self.mode == SLEEP:
                self.faults.append("a byte was lost")
            else:
                self.fifo.append(value)
        elif address == IRQ_FLAGS_2:
            if value & 0x10:
                self.fifo.clear()
        elif address == OP_MODE:
            if self.mode != SLEEP:
                value = value & ~LORA | self.registers[OP_MODE] & LORA
            begins = value & 7 == TX and self.mode != TX
            self.registers[OP_MODE] = value
            if begins:
                self.begin()
        else:
            self.registers[address] = value

    def begin(self):
        plain_fsk = self.registers[OP_MODE] & 0xE0 == 0 and self.registers[0x27] & 0x10 == 0
        # Packet mode with a fixed length of 0, and neither whitening nor CRC.
        unlimited = self.registers[0x30] & 0xF0 == 0 and self.number(0x31, 2) == 0x4000
        if not (plain_fsk and unlimited):
            self.faults.append("the packet handler would change the chips")
        preamble = b"\xaa" * self.number(0x25, 2)
        self.bursts.append(bytearray(preamble))
        self.shifting, self.wait_s = None, 120e-6 + len(preamble) * 8 / self.chip_rate

    def pass_time(self):
        """A byte counts as sent once it has left the shift register."""
        self.wait_s -= self.transfer_s
        while self.mode == TX and self.wait_s <= 0:
            if self.shifting is not None:
                self.bursts[-1].append(self.shifting)
            self.shifting = self.fifo.popleft() if self.fifo else 0
            self.wait_s += 8 / self.chip_rate
