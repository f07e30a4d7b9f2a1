// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <system_error>
#include <thread>

namespace virtual_usrp {
namespace {

constexpr std::int64_t wire_bytes = sizeof(std::complex<std::int16_t>);

void check(bool ok, const std::string& what)
{
    if (!ok) {
        throw std::system_error(errno, std::generic_category(), "virtual USRP: " + what);
    }
}

constexpr int lobes = 12; // of the sinc that changes the rate, on each side

//! A sinc under a Hann window.
float kernel(double time)
{
    constexpr int steps = 1024;
    static const std::vector<float> table = [] {
        std::vector<float> values{ 1 };
        for (int i = 1; i <= lobes * steps; ++i) {
            const double angle = M_PI * i / steps;
            values.push_back(static_cast<float>(std::sin(angle) / angle *
                                                std::pow(std::cos(angle / (2 * lobes)), 2)));
        }
        return values;
    }();
    return table[std::min<std::size_t>(std::abs(time) * steps, table.size() - 1)];
}

class FileLock
{
public:
    explicit FileLock(int file) : d_file(file) { flock(d_file, LOCK_EX); }
    FileLock(const FileLock&) = delete;
    FileLock& operator=(const FileLock&) = delete;
    ~FileLock() { flock(d_file, LOCK_UN); }

private:
    int d_file;
};

} // namespace

double now()
{
    const auto since_boot = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(since_boot).count();
}

void sleep_for(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

Air::Air(const std::string& path, double own_db)
    : d_file(open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600)),
      d_own_db(own_db)
{
    check(d_file >= 0, "cannot open " + path);
}

Air::~Air() { close(d_file); }

bool Air::emit(const Emission& emission, const Sample* samples)
{
    d_wire.resize(emission.count);
    std::transform(samples, samples + emission.count, d_wire.begin(), [](Sample sample) {
        return std::complex<std::int16_t>(convert(sample.real()), convert(sample.imag()));
    });
    Emission header = emission;
    header.process = getpid();
    const std::array<iovec, 2> parts{ { { &header, sizeof header },
                                        { d_wire.data(), d_wire.size() * wire_bytes } } };

    // Under the lock, no listener can pass this time between the check and the write.
    const FileLock lock(d_file);
    if (static_cast<double>(emission.tick) < now() * emission.rate) {
        return false;
    }
    const auto size = static_cast<ssize_t>(parts[0].iov_len + parts[1].iov_len);
    check(writev(d_file, parts.data(), parts.size()) == size, "cannot write to the air");
    return true;
}

void Air::read_new_entries(double rate)
{
    const FileLock lock(d_file);
    Emission emission{};
    while (pread(d_file, &emission, sizeof emission, d_read_to) == sizeof emission) {
        d_read_to += sizeof emission;
        emission.gain_db += emission.process == getpid() ? d_own_db : 0;
        if (emission.rate == rate) {
            d_entries.emplace(emission.tick, Entry{ emission, d_read_to });
        } else {
            d_at_other_rates.push_back({ emission, d_read_to });
        }
        d_read_to += emission.count * wire_bytes;
    }
}

void Air::read_wire(std::int64_t position, std::int64_t count)
{
    d_wire.resize(count);
    check(pread(d_file, d_wire.data(), count * wire_bytes, position) == count * wire_bytes,
          "cannot read the air");
}

//! The filter passes the band of the slower radio, about that radio's own frequency.
void Air::add_resampled(const Entry& entry, const Emission& heard, Sample* samples)
{
    const Emission& sent = entry.emission;
    const double step = sent.rate / heard.rate;
    const double band = std::min(1 / step, 1.0);
    const double reach = lobes / band;
    const auto start = static_cast<double>((1.0L * heard.tick * step) - sent.tick);
    const std::int64_t first = std::max(std::llround(start - reach), 0LL);
    const std::int64_t end = std::min<std::int64_t>(
        std::llround(start + (static_cast<double>(heard.count) * step) + reach), sent.count);
    const double shift = sent.frequency - heard.frequency;
    if (first >= end || std::abs(shift) >= std::max(sent.rate, heard.rate) / 2) {
        return;
    }
    const auto turn = [shift](std::int64_t tick, double rate) {
        const auto turns = static_cast<double>(std::fmod(1.0L * tick * shift / rate, 1.0L));
        return Sample(std::polar(1.0, 2 * M_PI * turns));
    };
    read_wire(entry.position + (first * wire_bytes), end - first);
    if (std::all_of(
            d_wire.begin(), d_wire.end(), [](auto one) { return one == decltype(one)(); })) {
        return;
    }
    const auto gain = static_cast<float>(std::pow(10, (sent.gain_db + heard.gain_db) / 20) *
                                         band / full_scale);
    std::vector<Sample> values;
    for (std::int64_t k = first; k < end; ++k) {
        const Sample value(d_wire[k - first].real(), d_wire[k - first].imag());
        values.push_back(gain * value * (step > 1 ? turn(sent.tick + k, sent.rate) : 1));
    }
    for (std::int64_t i = 0; i < heard.count; ++i) {
        const double position = start + (static_cast<double>(i) * step);
        const std::int64_t last = std::min<std::int64_t>(std::llround(position + reach), end);
        Sample sum;
        for (auto k = std::max<std::int64_t>(std::llround(position - reach), first); k < last;
             ++k) {
            sum += values[k - first] * kernel((static_cast<double>(k) - position) * band);
        }
        samples[i] += sum * (step > 1 ? 1 : turn(heard.tick + i, heard.rate));
    }
}

void Air::listen(const Emission& heard, Sample* samples)
{
    read_new_entries(heard.rate);
    const auto is_past = [&heard](const Entry& entry) {
        const Emission& sent = entry.emission;
        return static_cast<double>(sent.tick + sent.count + lobes) / sent.rate <
               static_cast<double>(heard.tick - lobes) / heard.rate;
    };
    d_at_other_rates.erase(
        std::remove_if(d_at_other_rates.begin(), d_at_other_rates.end(), is_past),
        d_at_other_rates.end());
    for (const Entry& entry : d_at_other_rates) {
        add_resampled(entry, heard, samples);
    }

    const auto end = d_entries.lower_bound(heard.tick + heard.count);
    for (auto entry = d_entries.begin(); entry != end;) {
        const auto [sent, position] = entry->second;
        const bool is_over = sent.tick + sent.count <= heard.tick + heard.count;
        entry = is_over ? d_entries.erase(entry) : std::next(entry);

        const std::int64_t first = std::max(sent.tick, heard.tick);
        const std::int64_t count =
            std::min(sent.tick + sent.count, heard.tick + heard.count) - first;
        const double cycles = (sent.frequency - heard.frequency) / heard.rate; // per sample
        if (count <= 0 || std::abs(cycles) >= 0.5) {
            continue;
        }
        read_wire(position + ((first - sent.tick) * wire_bytes), count);

        const auto turns = static_cast<double>(std::fmod(cycles * (1.0L * first), 1.0L));
        Sample gain(std::polar(std::pow(10, (sent.gain_db + heard.gain_db) / 20) / full_scale,
                               2 * M_PI * turns));
        const Sample step(std::polar(1.0, 2 * M_PI * cycles));
        for (std::int64_t i = 0; i < count; ++i, gain *= step) {
            samples[first - heard.tick + i] +=
                gain * Sample(d_wire[i].real(), d_wire[i].imag());
        }
    }
}

} // namespace virtual_usrp
