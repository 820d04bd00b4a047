// The key under which a text is looked up: a polynomial hash of its folded characters, modulo 2^64.
//
// From the hashes of a password's prefixes, the key of any span takes two operations, and so every
// span can be looked up. Saved lexicons depend on these hashes, so they must never change.
#pragma once

#include "ppsm.h"

static const uint64_t BASE = 0x9E3779B97F4A7C15, BASE_INVERSE = 0xF1DE83E19937733D;
static const uint64_t SCRAMBLER = 0xBF58476D1CE4E5B9;

typedef struct {
    uint64_t key;
    uint64_t power;   // BASE to the text's length.
    uint64_t inverse; // 1 / `power`.
} Hash;

static const Hash EMPTY_HASH = {0, 1, 1};

static inline Hash hash_of(uint32_t point) {
    uint64_t value = ((uint64_t)point + 1) * BASE;
    value = (value ^ value >> 32) * SCRAMBLER;
    return (Hash){value ^ value >> 29, BASE, BASE_INVERSE};
}

// The hash of two texts, one after the other.
static inline Hash joined(Hash first, Hash second) {
    return (Hash){first.key + second.key * first.power, first.power * second.power,
                  first.inverse * second.inverse};
}

static inline bool is_empty(Hash hash) { return hash.power == 1; }

// `prefixes[n]` is the hash of the first n characters.
static inline uint64_t span_key(const Hash *prefixes, int start, int end) {
    return (prefixes[end].key - prefixes[start].key) * prefixes[start].inverse;
}

// The key of a span without its character at `gap`: `dragon` from `draxgon`.
static inline uint64_t key_without(const Hash *prefixes, int start, int end, int gap) {
    uint64_t after = (prefixes[end].key - prefixes[gap + 1].key) * prefixes[gap + 1].inverse;
    return (prefixes[gap].key - prefixes[start].key + after * prefixes[gap].power) *
           prefixes[start].inverse;
}

// The key of a word after other words. A sentence's first word follows SENTENCE_START.
static const uint64_t SENTENCE_START = 1;
static inline uint64_t ngram_key(uint64_t before, uint64_t word) {
    return (before ^ before >> 29) * SCRAMBLER + word;
}

// Where a key's search starts in a hash table of so many slots.
static inline size_t first_slot(uint64_t key, size_t slots) {
    return (size_t)((key >> 32) * slots >> 32);
}
