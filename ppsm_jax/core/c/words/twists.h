// What a known word costs as a part of a password, with the twists that were put on it.
#pragma once

#include "matchers/matcher.h"
#include "text/readings.h"
#include "words/variants.h"

// A span of a variant that could be a known word.
typedef struct {
    const Variant *variant;
    uint16_t start, end;
    uint16_t twists; // Those that the variant's tallies do not show.
} Candidate;

static inline bool may_be_twisted(int start, int end) {
    __auto_type words = &TABLES.matchers.words;
    return end - start >= words->shortest_twisted && end - start <= words->longest_twisted;
}

void offer_word(const Candidate *candidate, const PpsmMeaning *meaning);
