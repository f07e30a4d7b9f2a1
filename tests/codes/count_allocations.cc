// SPDX-License-Identifier: GPL-3.0-or-later
// Preloaded into a process, this counts the calls of every form of operator new.
#include <atomic>
#include <cstdlib>
#include <new>

namespace {
std::atomic<long> calls{ 0 };
}

extern "C" long allocations() { return calls; }

void* operator new(std::size_t size)
{
    ++calls;
    return std::malloc(size);
}

void* operator new(std::size_t size, std::align_val_t alignment)
{
    ++calls;
    return std::aligned_alloc(std::size_t(alignment), size);
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { std::free(memory); }
