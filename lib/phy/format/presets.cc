// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/link.h>

#include "common/refuse.h"

#include <gnuradio/boss/code/soft_decoder.h>

namespace gr::boss {
namespace {

LinkSettings indoor() { return { Code::preset("boss-128-16") }; }

LinkSettings testbed()
{
    LinkSettings settings{ Code::preset("testbed-129-16") };
    settings.carriers = 60;
    settings.upsampling = 20;
    return settings;
}

LinkSettings long_range()
{
    LinkSettings settings{ Code::preset("kerdock-128-16"), "ml" };
    settings.training = 5;
    return settings;
}

LinkSettings boss_ldpc()
{
    LinkSettings settings{ byte_code(), "ml" };
    settings.format = 2;
    settings.carriers = 52;
    settings.training = 4;
    settings.papr_db = 3;
    return settings;
}

LinkSettings boss_msk()
{
    LinkSettings settings{ byte_code(), "ml" };
    settings.format = 2;
    settings.waveform = "msk";
    settings.sample_rate = 250e3;
    settings.upsampling = 2;
    settings.fft_len = 32;
    settings.cp_len = 0;
    settings.carriers = 16;
    settings.training = 19;
    return settings;
}

LinkSettings simo()
{
    LinkSettings settings{ Code::preset("simo-64-13"), "nsd" };
    settings.coherent = false;
    settings.fft_len = 80;
    settings.carriers = 64;
    return settings;
}

struct Preset {
    const char* name;
    LinkSettings (*settings)();
};

constexpr Preset presets[] = {
    { "indoor", indoor },       { "testbed", testbed }, { "long-range", long_range },
    { "boss-ldpc", boss_ldpc }, { "simo", simo },       { "boss-msk", boss_msk },
};

} // namespace

std::vector<std::string> Link::preset_names()
{
    std::vector<std::string> names;
    for (const Preset& preset : presets) {
        names.emplace_back(preset.name);
    }
    return names;
}

Link Link::preset(const std::string& name)
{
    for (const Preset& preset : presets) {
        if (preset.name == lower_case(name)) {
            return Link(preset.settings());
        }
    }
    refuse("there is no link preset '", name, "'; the presets are ", joined(preset_names()));
}

} // namespace gr::boss
