// Candidates wait to be looked up together, so that their reads from memory overlap.
#pragma once

#include "words/twists.h"

enum { BATCH = 128, WORD_BITS = 64 };

// Bits and not a list: a write to a place that hangs on a read would hold up the reads after it.
typedef struct {
    uint64_t words[BATCH / WORD_BITS];
} Some;

typedef struct {
    Search *search;
    size_t use;             // Of the tables that it asks. For parts, the context is asked too.
    const PpsmTable *first; // Of those, if there is one.
    Sieve sieve;            // That one's.
    int count;
    bool is_sent;
    Some sent;
    uint64_t keys[BATCH];
    Candidate candidates[BATCH];
    Probe probes[BATCH];
} Batch;

Batch *open_batch(Search *search, size_t use);

// Starts to fetch what `look_up` will need. Nothing may be proposed in between.
void look_ahead(Batch *batch);

// Offers the candidates that are known, and empties the batch.
void look_up(Batch *batch);

static inline void propose(Batch *batch, uint64_t key, const Variant *variant, int start, int end,
                           int twists) {
    __builtin_prefetch(sieve_word(batch->sieve, key));
    batch->keys[batch->count] = key;
    batch->candidates[batch->count] =
        (Candidate){variant, (uint16_t)start, (uint16_t)end, (uint16_t)twists};
    if (__builtin_expect(++batch->count == BATCH, 0)) look_up(batch);
}

static inline void propose_span(Batch *batch, const Variant *variant, int start, int end) {
    propose(batch, span_key(variant->prefixes, start, end), variant, start, end, 0);
}
