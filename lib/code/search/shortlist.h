// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/plane.h"

#include <gnuradio/boss/code/decoder.h>

namespace gr::boss::coding {

//! The best few messages so far, best first, in the caller's memory. While a search runs,
//! `log_likelihood` holds the score: the log-likelihood times the noise variance.
class Shortlist
{
public:
    //! `storage` must not be empty.
    explicit Shortlist(Span<Candidate> storage) : d_storage(storage) {}

    //! What a score must exceed to enter.
    float threshold() const { return d_threshold; }
    std::size_t size() const { return d_size; }
    std::size_t capacity() const { return d_storage.size(); }
    const Candidate& operator[](std::size_t rank) const { return d_storage[rank]; }

    //! The message must not be on the list already.
    void offer(std::uint64_t message, float score)
    {
        if (!(score > d_threshold)) {
            return;
        }
        std::size_t rank = d_size < capacity() ? d_size++ : d_size - 1;
        for (; rank > 0 && d_storage[rank - 1].log_likelihood < score; --rank) {
            d_storage[rank] = d_storage[rank - 1];
        }
        d_storage[rank] = { message, score };
        if (d_size == capacity()) {
            d_threshold = d_storage[d_size - 1].log_likelihood;
        }
    }

    void offer_if_new(std::uint64_t message, float score)
    {
        for (const Candidate& candidate : d_storage.first(d_size)) {
            if (candidate.message == message) {
                return;
            }
        }
        offer(message, score);
    }

    //! Ends a search that ranked by a merit: each score is `scale` times it, plus `offset`.
    void rescale(float scale, float offset)
    {
        for (Candidate& candidate : d_storage.first(d_size)) {
            candidate.log_likelihood = scale * candidate.log_likelihood + offset;
        }
    }

private:
    Span<Candidate> d_storage;
    std::size_t d_size = 0;
    float d_threshold = excluded;
};

} // namespace gr::boss::coding
