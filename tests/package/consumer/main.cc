// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/demodulator.h>
#include <gnuradio/boss/phy/modulator.h>
#include <gnuradio/boss/version.h>

#include <iostream>

int main()
{
    namespace boss = gr::boss;
    const auto link = boss::Link::preset("indoor");
    const std::vector<std::uint8_t> payload{ 'h', 'e', 'l', 'l', 'o' };
    auto samples = boss::modulate(payload, link);
    samples.resize(samples.size() + 1000);

    std::cout << "gr-boss " << boss::version() << ": ";
    for (const auto& packet : boss::Demodulator(link).process(samples)) {
        std::cout << std::string(packet.payload.begin(), packet.payload.end());
    }
    std::cout << '\n';
}
