// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace gr::boss {

/*!
 * GNU Radio writes under HOME when it plans an FFT or makes its first buffer. If it cannot, it
 * throws with a mutex held. While this object lives, such a HOME is replaced by a temporary
 * folder. It is put back afterwards, since the user's settings may be read from it.
 */
class ScratchHome
{
public:
    ScratchHome() : d_lock(mutex())
    {
        if (const char* const home = std::getenv("HOME")) {
            d_home = home;
        }
        if (is_writable(d_home.value_or(P_tmpdir))) {
            return;
        }
        for (const char* parent : std::initializer_list<const char*>{
                 std::getenv("TMPDIR"), P_tmpdir, "/var/tmp", "/dev/shm" }) {
            d_folder = parent == nullptr ? std::nullopt : make_folder(parent);
            if (d_folder) {
                // Newer releases make this only for a process's first plan.
                std::error_code ignored;
                std::filesystem::create_directories(*d_folder + "/.cache/gnuradio", ignored);
                set_home(d_folder);
                return;
            }
        }
        throw std::runtime_error(
            "GNU Radio needs a folder to write in; set HOME or TMPDIR to one");
    }

    ScratchHome(const ScratchHome&) = delete;
    ScratchHome& operator=(const ScratchHome&) = delete;

    ~ScratchHome()
    {
        if (!d_folder) {
            return;
        }
        set_home(d_home);
        std::error_code ignored;
        std::filesystem::remove_all(*d_folder, ignored);
    }

private:
    static std::mutex& mutex()
    {
        static std::mutex instance;
        return instance;
    }

    //! setenv() and unsetenv() may free or shift the environment while another thread reads it.
    //! This changes one pointer, and frees nothing, so a reader sees the old or the new state.
    static void set_home(const std::optional<std::string>& home)
    {
        static auto* const entries = new std::deque<std::string>;
        static auto* const lists = new std::deque<std::vector<char*>>;
        char* const entry = home ? entries->emplace_back("HOME=" + *home).data() : nullptr;
        std::vector<char*> list;
        for (char** place = environ; place != nullptr && *place != nullptr; place++) {
            if (std::string_view(*place).substr(0, 5) != "HOME=") {
                list.push_back(*place);
            } else if (entry != nullptr) {
                __atomic_store_n(place, entry, __ATOMIC_RELEASE);
                return;
            }
        }
        list.insert(list.end(), { entry, nullptr });
        __atomic_store_n(
            &environ, lists->emplace_back(std::move(list)).data(), __ATOMIC_RELEASE);
    }

    static std::optional<std::string> make_folder(const std::string& parent)
    {
        std::string path = std::filesystem::path(parent) / ".gr-boss-XXXXXX";
        return mkdtemp(path.data()) != nullptr ? std::optional(path) : std::nullopt;
    }

    //! Only a trial tells: permissions say nothing of a full disk, or of root.
    static bool is_writable(const std::string& home)
    {
        const std::optional<std::string> trial = make_folder(home);
        if (!trial) {
            return false;
        }
        rmdir(trial->c_str());
        // A run under sudo leaves these to root.
        for (const char* name : { ".gr_fftw_wisdom",
                                  ".gr_fftw_wisdom.lock",
                                  ".gnuradio",
                                  ".cache/gnuradio",
                                  ".config/gnuradio" }) {
            if (access((std::filesystem::path(home) / name).c_str(), W_OK) != 0 &&
                errno != ENOENT) {
                return false;
            }
        }
        return true;
    }

    std::lock_guard<std::mutex> d_lock;
    std::optional<std::string> d_home;
    std::optional<std::string> d_folder;
};

} // namespace gr::boss
