// Keys: polynomial hashes, modulo 2^64, of folded text. They are part of the lexicon's format.
//
// From the hashes of a text's prefixes, the key of any span, whole or with a character left out,
// is a few operations.
#pragma once

#include "ppsm.h"

static const uint64_t BASE = 0x9E3779B97F4A7C15, BASE_INVERSE = 0xF1DE83E19937733D;
static const uint64_t SCRAMBLER = 0xBF58476D1CE4E5B9;

typedef struct {
    uint64_t key;
    uint64_t power; // Of BASE, that steps over the text.
    uint64_t inverse;
} Hash;

static const Hash EMPTY_HASH = {0, 1, 1};

static inline Hash hash_of(uint32_t point) {
    uint64_t value = ((uint64_t)point + 1) * BASE;
    value = (value ^ value >> 32) * SCRAMBLER;
    return (Hash){value ^ value >> 29, BASE, BASE_INVERSE};
}

static inline Hash joined(Hash first, Hash second) {
    return (Hash){first.key + second.key * first.power, first.power * second.power,
                  first.inverse * second.inverse};
}

static inline uint64_t span_key(const Hash *prefixes, int start, int end) {
    return (prefixes[end].key - prefixes[start].key) * prefixes[start].inverse;
}

// Leaving out a character whose form is not one symbol long gives a key of nothing.
static inline uint64_t key_without(const Hash *prefixes, int start, int end, int gap) {
    uint64_t after = (prefixes[end].key - prefixes[gap + 1].key) * BASE_INVERSE;
    return (prefixes[gap].key - prefixes[start].key + after) * prefixes[start].inverse;
}

// Three cells of a binary fuse filter, XORed, give a key's 24-bit fingerprint above its byte.
typedef struct {
    uint32_t cells[3], fingerprint;
} Probe;

// Starts to fetch the cells from memory.
static inline Probe send_probe(const PpsmLexicon *lexicon, uint64_t key) {
    uint32_t segment = (uint32_t)lexicon->segment;
    uint64_t mixed = (key ^ key >> 32) * (BASE * (2 * (uint64_t)lexicon->seed + 1));
    uint32_t first = (uint32_t)((mixed >> 32) * (lexicon->cell_count - 2 * lexicon->segment) >> 32);
    uint32_t second = (first + segment) ^ ((uint32_t)(mixed >> 18) & (segment - 1));
    uint32_t third = (first + 2 * segment) ^ ((uint32_t)mixed & (segment - 1));
    Probe probe = {{first, second, third}, (uint32_t)(mixed * SCRAMBLER >> 32) & 0xFFFFFF00};
    for (int i = 0; i < 3; i++) __builtin_prefetch(&lexicon->cells[probe.cells[i]]);
    return probe;
}

// The key's byte, or a larger number if it is not there.
static inline uint32_t answer_to(const PpsmLexicon *lexicon, Probe probe) {
    const uint32_t *cells = lexicon->cells;
    return probe.fingerprint ^ cells[probe.cells[0]] ^ cells[probe.cells[1]] ^
           cells[probe.cells[2]];
}

// Where a key's search starts in a table of so many slots.
static inline size_t first_slot(uint64_t key, size_t slots) {
    return (size_t)((key >> 32) * slots >> 32);
}
