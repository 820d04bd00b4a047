// Looks a key up in one table of a lexicon. ppsm_jax/lexicons/fuse_filter.py builds the tables.
//
// A table is a binary fuse filter. It holds no text and no keys: three of its cells, XORed with
// the key's fingerprint, give the number of a `PpsmWordInfo`. A key that was never put in gives a
// random number, which is nearly always too large to be one.
//
// The tables are far larger than the CPU's caches. So a look-up has two steps, `start_probe` and
// `read_probe`, and callers start many, or do other work, while the memory answers.
#pragma once

#include "text/hash.h"

typedef struct {
    uint64_t first_bits[3]; // Where each of the three cells starts.
    uint32_t fingerprint;
} Probe;

static inline Probe probe_for(const PpsmTable *table, uint64_t key) {
    uint32_t segment = (uint32_t)table->segment;
    uint64_t bits = table->bits;
    uint64_t mixed = (key ^ key >> 32) * (BASE * (2 * (uint64_t)table->seed + 1));
    uint32_t first = (uint32_t)((mixed >> 32) * (table->cell_count - 2 * table->segment) >> 32);
    uint32_t second = (first + segment) ^ ((uint32_t)(mixed >> 18) & (segment - 1));
    uint32_t third = (first + 2 * segment) ^ ((uint32_t)mixed & (segment - 1));
    uint32_t fingerprint = (uint32_t)(mixed * SCRAMBLER >> 32) & (uint32_t)table->fingerprint_mask;
    return (Probe){{first * bits, second * bits, third * bits}, fingerprint};
}

static inline void prefetch_probe(const PpsmTable *table, Probe probe) {
    for (int i = 0; i < 3; i++) {
        // A cell is read as four bytes, which may lie in two cache lines.
        __builtin_prefetch(table->bytes + probe.first_bits[i] / 8);
        __builtin_prefetch(table->bytes + probe.first_bits[i] / 8 + 3);
    }
}

static inline Probe start_probe(const PpsmTable *table, uint64_t key) {
    Probe probe = probe_for(table, key);
    prefetch_probe(table, probe);
    return probe;
}

// Starts to fetch a key's cells from each table of this use.
static inline void prefetch_cells(const PpsmMeter *meter, size_t use, uint64_t key) {
    for (size_t number = 0; number < meter->table_count; number++) {
        if (meter->tables[number].use == use) start_probe(&meter->tables[number], key);
    }
}

// An index into the table's `infos`, or a larger number if the key is not there.
static inline uint32_t info_number(const PpsmTable *table, Probe probe) {
    uint32_t number = probe.fingerprint;
    for (int i = 0; i < 3; i++) {
        uint32_t word;
        __builtin_memcpy(&word, table->bytes + probe.first_bits[i] / 8, sizeof(word));
        number ^= word >> probe.first_bits[i] % 8;
    }
    return number & UINT32_MAX >> (32 - table->bits);
}

// NULL if the key is not there.
static inline const PpsmWordInfo *read_probe(const PpsmTable *table, Probe probe) {
    uint32_t number = info_number(table, probe);
    return number < table->info_count ? &table->infos[number] : NULL;
}

// Both steps at once.
static inline const PpsmWordInfo *find_in_table(const PpsmTable *table, uint64_t key) {
    return read_probe(table, probe_for(table, key));
}

// `dragon` is an entry, and so are its shortened forms such as `drgon`, which find its typos.
// Where a shortened form is an entry in its own right, as `here` is of `there`, the shortened
// one is stored under this key.
static inline uint64_t second_key(uint64_t key) { return key + 1; }

// A false match of a long span would make a random password look weak. So a table may store each
// long entry a second time, under `key + 2`, and a match counts only if both agree.
static inline bool is_confirmed(const PpsmTable *table, uint64_t key, int length,
                                const PpsmWordInfo *info) {
    if (!table->confirmed_beyond || (size_t)length <= table->confirmed_beyond) return true;
    return find_in_table(table, key + 2) == info;
}

// A table may have a prefilter: a Bloom filter that turns most absent keys away with one read from
// memory, where a probe takes three. A key stands for four bits, all in one 64-bit word of it.
typedef struct {
    const uint8_t *last_word; // Words are counted backwards from the table's end.
    uint32_t word_count;
} Prefilter;

// The table must have one.
static inline Prefilter prefilter_of(const PpsmTable *table) {
    return (Prefilter){table->bytes + table->size - 8, (uint32_t)table->prefilter_words};
}

static inline const uint8_t *word_for(Prefilter prefilter, uint64_t key) {
    return prefilter.last_word - 8 * ((key * SCRAMBLER >> 32) * prefilter.word_count >> 32);
}

static inline uint64_t bits_for(uint64_t key) {
    uint64_t picks = key * SCRAMBLER, bits = 0; // `word_for` takes its upper half.
    for (int shift = 8; shift < 32; shift += 6) bits |= (uint64_t)1 << (picks >> shift) % 64;
    return bits;
}

// If a key's word lacks one of its bits, the table lacks the key.
static inline bool has_bits(const uint8_t *word, uint64_t bits) {
    uint64_t set;
    __builtin_memcpy(&set, word, sizeof(set));
    return !(bits & ~set);
}

static inline bool passes_prefilter(const PpsmTable *table, uint64_t key) {
    return !table->prefilter_words || has_bits(word_for(prefilter_of(table), key), bits_for(key));
}
