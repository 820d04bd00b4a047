// Finds each position's rows, as models/additive/features.py does, which also explains the facts.
// A lane has 16 bits here. Only additive_kernel.c includes it.
#pragma once

#include "network/additive.h"
#include "network/vectors.h"

enum { HALF_LANES = 2 * LANES, DEPTH = 6, COPY_DISTANCE = 8, COPY_DEPTH = 3, LEFT = -1, RIGHT = 1 };
static const uint16_t MIXER = 0x9E37;

// The facts of one arm, which is the PPSM_REACH tokens on one side of a position.
enum {
    ARM_CLASSES,
    ARM_FOLDED = ARM_CLASSES + DEPTH,
    ARM_IN_RUN = ARM_FOLDED + DEPTH,
    ARM_TOKEN = ARM_IN_RUN + DEPTH,
    ARM_ROOM,
    ARM_RUN,
    ARM_CLASSES_PRESENT,
    ARM_FACTS,
    COPY_FIT = 2 * ARM_FACTS, // After the left arm's and the right arm's.
};
_Static_assert(COPY_FIT + 1 == PPSM_ADDITIVE_FACTS, "the header counts every fact");

// A chunk of the stream, with PPSM_REACH more positions on either side.
typedef struct {
    int16_t tokens[CHUNK + 2 * PPSM_REACH];
    int16_t class_bits[CHUNK + 2 * PPSM_REACH];
    int16_t folded[CHUNK + 2 * PPSM_REACH];
} Chunk;

typedef struct {
    uint16_t slots[PPSM_RIGHT_FEATURES][CHUNK];
    int16_t copied[CHUNK]; // The token that a copy would give, or PPSM_PAD.
} SideFeatures;

typedef struct {
    size_t count; // Of positions.
    SideFeatures left, right;
} Features;

typedef struct {
    Halves facts[PPSM_ADDITIVE_FACTS];
    Halves window[2 * PPSM_REACH + 1]; // The tokens by offset, up to the password's edges.
    Chunk chunk;
} Reader;

INLINE Halves halves_at(const int16_t *values) { return *(const Halves *)values; }

STEP void read_chunk(const Additive *network, const PpsmStream *stream, size_t start, size_t count,
                     Chunk *chunk) {
    const uint8_t *tokens = stream->tokens;
    size_t positions = stream->positions;
    size_t whole_vectors = (count + HALF_LANES - 1) / HALF_LANES * HALF_LANES;
    for (size_t i = 0; i < whole_vectors + (size_t)2 * PPSM_REACH; i++) {
        size_t position =
            start + i - PPSM_REACH; // Before the stream's start, it wraps past its end.
        Reading reading = network->readings[position < positions ? tokens[position] : PPSM_PAD];
        chunk->tokens[i] = reading.token;
        chunk->class_bits[i] = reading.class_bit;
        chunk->folded[i] = reading.folded;
    }
}

STEP void read_arm(const Chunk *chunk, ptrdiff_t at, ptrdiff_t direction, Halves *tokens,
                   Halves *facts) {
    at += PPSM_REACH;
    Halves inside = ~(Halves){0}, in_run = inside, room = {0}, run = {0}, present = {0};
    Halves kind = halves_at(&chunk->folded[at + direction]) & 3;
    UNROLLED for (ptrdiff_t step = 0; step < PPSM_REACH; step++) {
        ptrdiff_t offset = direction * (step + 1);
        Halves token = halves_at(&chunk->tokens[at + offset]);
        Halves folded = halves_at(&chunk->folded[at + offset]);
        inside &= token != PPSM_PAD;
        in_run &= inside & ((folded & 3) == kind);
        Halves class_bit = halves_at(&chunk->class_bits[at + offset]) & inside;
        tokens[offset] = token & inside;
        room -= inside;
        run -= in_run;
        present |= class_bit;
        if (step >= DEPTH) continue;
        facts[ARM_CLASSES + step] = class_bit;
        facts[ARM_FOLDED + step] = folded & inside;
        facts[ARM_IN_RUN + step] = folded & in_run;
    }
    facts[ARM_TOKEN] = tokens[direction];
    facts[ARM_ROOM] = room;
    facts[ARM_RUN] = run;
    facts[ARM_CLASSES_PRESENT] = present;
}

// How many neighbours in a row on one side equal those of the token at `shift`.
STEP Halves agreeing(const Halves *tokens, ptrdiff_t side, ptrdiff_t shift) {
    Halves all = ~(Halves){0}, count = {0};
    UNROLLED for (ptrdiff_t depth = 1; depth <= COPY_DEPTH; depth++) {
        Halves neighbour = tokens[side * depth];
        all &= (neighbour == tokens[side * depth + shift]) & (neighbour != PPSM_PAD);
        count -= all;
    }
    return count;
}

// The nearby token that it would fit best to copy, below a byte that says how well.
STEP Halves best_copy(const Halves *tokens, bool both_sides) {
    Halves best = {0};
    UNROLLED for (int shift = -COPY_DISTANCE; shift <= COPY_DISTANCE; shift++) {
        if (!shift || (shift > 0 && !both_sides)) continue;
        Halves fit = agreeing(tokens, LEFT, shift);
        if (both_sides) fit += agreeing(tokens, RIGHT, shift);
        Halves merit = fit * COPY_DISTANCE + (int16_t)(COPY_DISTANCE - __builtin_abs(shift));
        Halves copy = (merit << 8 | tokens[shift]) & (fit != 0) & (tokens[shift] != PPSM_PAD);
        Halves is_better = copy > best;
        best = (copy & is_better) | (best & ~is_better);
    }
    return best;
}

// Maps a hash evenly to one of so many slots, without a division.
INLINE UnsignedHalves slot_of(UnsignedHalves hash, uint32_t slots) {
    typedef uint32_t Products __attribute__((vector_size(4 * HALF_LANES)));
    if (slots > UINT16_MAX) return hash;
    Products products = __builtin_convertvector(hash, Products) * (uint16_t)slots;
    return __builtin_convertvector(products >> 16, UnsignedHalves);
}

STEP void hash_facts(const HashedTable *tables, int count, Halves copy, size_t at, Halves *facts,
                     SideFeatures *features) {
    facts[COPY_FIT] = copy >> 8;
    *(Halves *)&features->copied[at] = copy & 0xFF;
    UNROLLED for (int number = 0; number < count; number++) {
        const HashedTable *table = &tables[number];
        UnsignedHalves hash = {0};
        ROLLED for (int i = 0; i < table->fact_count; i++) hash +=
            (UnsignedHalves)facts[table->facts[i]] * table->weights[i];
        hash = (hash ^ hash >> 7) * MIXER;
        *(UnsignedHalves *)&features->slots[number][at] = slot_of(hash, table->slots);
    }
}

// The features of the chunk from `start` on, which is empty beyond the stream's end.
static void find_features(const Additive *network, const PpsmStream *stream, size_t start,
                          Reader *reader, Features *features) {
    size_t remaining = start < stream->positions ? stream->positions - start : 0;
    features->count = remaining < CHUNK ? remaining : CHUNK;
    read_chunk(network, stream, start, features->count, &reader->chunk);
    Halves *tokens = reader->window + PPSM_REACH, *facts = reader->facts;
    tokens[0] = (Halves){0}; // A position's own token is hidden.
    for (size_t at = 0; at < features->count; at += HALF_LANES) {
        read_arm(&reader->chunk, (ptrdiff_t)at, LEFT, tokens, facts);
        hash_facts(network->left, PPSM_LEFT_FEATURES, best_copy(tokens, false), at, facts,
                   &features->left);
        if (!stream->log_q) continue;
        read_arm(&reader->chunk, (ptrdiff_t)at, RIGHT, tokens, facts + ARM_FACTS);
        hash_facts(network->right, PPSM_RIGHT_FEATURES, best_copy(tokens, true), at, facts,
                   &features->right);
    }
}
