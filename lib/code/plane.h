// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <limits>
#include <vector>

namespace gr::boss::coding {

//! Floats in the widest vector of any target. Kernels read and write whole vectors.
constexpr int max_lanes = 16;

constexpr int padded(int count) { return (count + max_lanes - 1) / max_lanes * max_lanes; }

//! Marks an index that a search must not choose.
constexpr float excluded = -std::numeric_limits<float>::infinity();

//! Rows of floats, each aligned and padded to whole vectors. They start as zeros.
//! One more vector may be read past the last row.
class Planes
{
public:
    Planes() = default;
    Planes(int rows, int columns)
        : d_stride(padded(columns)), d_vectors(std::size_t(rows) * d_stride / max_lanes + 1)
    {
    }

    float* operator[](int row)
    {
        return reinterpret_cast<float*>(d_vectors.data()) + row * d_stride;
    }
    const float* operator[](int row) const
    {
        return reinterpret_cast<const float*>(d_vectors.data()) + row * d_stride;
    }
    std::ptrdiff_t stride() const { return d_stride; }
    bool empty() const { return d_vectors.empty(); }

private:
    struct alignas(max_lanes * sizeof(float)) Vector {
        float lanes[max_lanes];
    };
    std::ptrdiff_t d_stride = 0;
    std::vector<Vector> d_vectors;
};

//! A complex vector as two planes. `im` may be null where only the real part matters.
struct Split {
    float* re;
    float* im;
};

struct ConstSplit {
    const float* re;
    const float* im;

    ConstSplit(const float* real, const float* imag) : re(real), im(imag) {}
    ConstSplit(Split other) : re(other.re), im(other.im) {}
};

} // namespace gr::boss::coding
