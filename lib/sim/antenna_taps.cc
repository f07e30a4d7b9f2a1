// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/antenna_taps.h"

#include "common/refuse.h"
#include "sim/interference.h"

namespace gr::boss {

AntennaTaps::AntennaTaps(const ChannelSettings& settings)
    : d_fadings(settings.angle ? 1 : settings.antennas,
                Fading(settings.channel, settings.decay))
{
    if (d_fadings[0].is_fixed() && (settings.doppler_hz > 0 || settings.fading_block > 0)) {
        refuse("given taps never change, so they take no Doppler and no block fading; "
               "a channel such as 'profile:1,0.5' fades");
    }
    for (std::size_t antenna = 0; antenna < d_fadings.size(); ++antenna) {
        d_randoms.emplace_back(settings.seed, 2 * antenna); // the odd streams are the noise's
    }
    for (int antenna = 1; settings.angle && antenna < settings.antennas; ++antenna) {
        d_array_gains.push_back(array_gain(*settings.angle, antenna));
    }
}

void AntennaTaps::draw(double doppler)
{
    for (std::size_t antenna = 0; antenna < d_fadings.size(); ++antenna) {
        d_fadings[antenna].draw(d_randoms[antenna], doppler);
    }
    gather();
}

void AntennaTaps::advance()
{
    for (Fading& fading : d_fadings) {
        fading.advance();
    }
    gather();
}

void AntennaTaps::gather()
{
    d_taps.clear();
    for (const Fading& fading : d_fadings) {
        d_taps.insert(d_taps.end(), fading.taps().begin(), fading.taps().end());
    }
    for (const Complex gain : d_array_gains) {
        for (const Complex tap : d_fadings[0].taps()) {
            d_taps.push_back(gain * tap);
        }
    }
}

} // namespace gr::boss
