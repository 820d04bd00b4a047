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

static inline uint64_t key_without(const Hash *prefixes, int start, int end, int gap) {
    uint64_t after = (prefixes[end].key - prefixes[gap + 1].key) * prefixes[gap + 1].inverse;
    return (prefixes[gap].key - prefixes[start].key + after * prefixes[gap].power) *
           prefixes[start].inverse;
}

// Where a shortened key is an entry's own too, its shortened meaning is under this one.
static inline uint64_t second_key(uint64_t key) { return key + 1; }

// Long texts give many keys, and few are entries. So a table may hold those under this key too.
static inline uint64_t confirming_key(uint64_t key) { return key + 2; }

// The key of a word after others. A sentence's first word follows SENTENCE_START.
static const uint64_t SENTENCE_START = 1;
static inline uint64_t chained(uint64_t before, uint64_t word) {
    return (before ^ before >> 29) * SCRAMBLER + word;
}

// Three cells of a binary fuse filter and a key's fingerprint, XORed, number its meaning.
typedef struct {
    uint64_t first_bits[3];
    uint32_t fingerprint;
} Probe;

// Starts to fetch the cells from memory.
static inline Probe send_probe(const PpsmTable *table, uint64_t key) {
    uint32_t segment = (uint32_t)table->segment;
    uint64_t bits = table->bits;
    uint64_t mixed = (key ^ key >> 32) * (BASE * (2 * (uint64_t)table->seed + 1));
    uint32_t first = (uint32_t)((mixed >> 32) * (table->cell_count - 2 * table->segment) >> 32);
    uint32_t second = (first + segment) ^ ((uint32_t)(mixed >> 18) & (segment - 1));
    uint32_t third = (first + 2 * segment) ^ ((uint32_t)mixed & (segment - 1));
    uint32_t fingerprint = (uint32_t)(mixed * SCRAMBLER >> 32) & (uint32_t)table->fingerprint_mask;
    Probe probe = {{first * bits, second * bits, third * bits}, fingerprint};
    for (int i = 0; i < 3; i++) __builtin_prefetch(table->bytes + probe.first_bits[i] / 8);
    return probe;
}

// Starts to fetch a key's cells from each table of this use.
static inline void fetch_cells(const PpsmMeter *meter, size_t use, uint64_t key) {
    for (size_t number = 0; number < meter->table_count; number++) {
        if (meter->tables[number].use == use) send_probe(&meter->tables[number], key);
    }
}

// The number of the key's meaning, or a larger one if the key is not there.
static inline uint32_t answer_to(const PpsmTable *table, Probe probe) {
    uint32_t answer = probe.fingerprint;
    for (int i = 0; i < 3; i++) {
        uint32_t word;
        __builtin_memcpy(&word, table->bytes + probe.first_bits[i] / 8, sizeof(word));
        answer ^= word >> probe.first_bits[i] % 8;
    }
    return answer & UINT32_MAX >> (32 - table->bits);
}

// NULL if the key is not there.
static inline const PpsmMeaning *meaning_in(const PpsmTable *table, Probe probe) {
    uint32_t answer = answer_to(table, probe);
    return answer < table->meaning_count ? &table->meanings[answer] : NULL;
}

// Whether a key of at least this length was not found by mere chance, as far as the table can say.
static inline bool is_confirmed(const PpsmTable *table, uint64_t key, int length,
                                const PpsmMeaning *meaning) {
    if (!table->confirmed_beyond || (size_t)length <= table->confirmed_beyond) return true;
    return meaning_in(table, send_probe(table, confirming_key(key))) == meaning;
}

// A Bloom filter with all of a key's bits in one word, so it costs one read where a probe has
// three.
typedef struct {
    const uint8_t *last; // Its words are numbered from the table's end.
    uint32_t words;      // 0 if the table has none.
} Sieve;

static inline Sieve sieve_of(const PpsmTable *table) {
    size_t last = table->sieve_words ? table->size - 8 : 0;
    return (Sieve){table->bytes + last, (uint32_t)table->sieve_words};
}

static inline const uint8_t *sieve_word(Sieve sieve, uint64_t key) {
    return sieve.last - 8 * ((key * SCRAMBLER >> 32) * sieve.words >> 32);
}

static inline bool passes_sieve(Sieve sieve, uint64_t key) {
    uint64_t word, picks = key * SCRAMBLER, bits = 0;
    __builtin_memcpy(&word, sieve_word(sieve, key), sizeof(word));
    for (int shift = 8; shift < 32; shift += 6) bits |= (uint64_t)1 << (picks >> shift) % 64;
    return (word & bits) == bits;
}

// Where a key's search starts in a table of so many slots.
static inline size_t first_slot(uint64_t key, size_t slots) {
    return (size_t)((key >> 32) * slots >> 32);
}
