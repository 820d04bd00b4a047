// Finds each position's rows in the dense network's tables, by hashing what stands around it, as
// models/ngram/architecture.py does. Only kernel.c includes it.
#pragma once

#include "network/network.h"
#include "network/prefixes.h"
#include "network/vectors.h"

enum { COPY_DISTANCE = 8, COPY_DEPTH = 3, LEFT = -1, RIGHT = 1 };
static const uint32_t MIXER = 0x9E3779B1;

// For each offset from each position of a tile: a number of the network's `readings`.
typedef struct {
    int32_t at[2 * PPSM_REACH + 1][TILE];
} Window;

typedef struct {
    uint32_t slots[PPSM_MAX_FEATURES][TILE];
    int32_t copied[TILE]; // The token that a copy would give, or PPSM_PAD.
} Features;

INLINE void fill_arm(const PpsmNetwork *network, const PpsmStream *stream, size_t position,
                     int direction, size_t lane, Window *window) {
    PpsmStream own = *stream; // Else each store to the window could have changed it.
    for (int step = 1; step <= PPSM_REACH; step++) {
        position += (size_t)direction;
        window->at[PPSM_REACH + direction * step][lane] =
            network->readings[token_at(&own, position)];
    }
}

// The tokens and classes on one side, up to the password's edge, and how far that is.
STEP void read_arm(const Window *window, int lane, int direction, Ints *facts) {
    Ints inside = all_ints(-1), room = all_ints(1);
    UNROLLED for (int step = 1; step <= PPSM_REACH; step++) {
        int offset = direction * step;
        Ints readings = *(const Ints *)&window->at[PPSM_REACH + offset][lane];
        Ints tokens = readings & 0xFF;
        inside &= tokens != PPSM_PAD;
        facts[FACT_TOKENS + offset] = tokens & inside;
        facts[FACT_CLASSES + offset] = readings >> 8 & inside;
        room -= inside;
    }
    facts[FACT_ROOM] = room;
}

// How many neighbours in a row on one side equal those of the token at `shift`.
STEP Ints agreeing(const Ints *tokens, int side, int shift) {
    Ints all = all_ints(-1), count = {0};
    UNROLLED for (int depth = 1; depth <= COPY_DEPTH; depth++) {
        Ints neighbour = tokens[side * depth];
        all &= (neighbour == tokens[side * depth + shift]) & (neighbour != PPSM_PAD);
        count -= all;
    }
    return count;
}

// The nearby token that it would fit best to copy, below a byte that says how well.
STEP Ints best_copy(const Ints *tokens, bool both_sides) {
    Ints best = {0};
    UNROLLED for (int shift = -COPY_DISTANCE; shift <= COPY_DISTANCE; shift++) {
        if (!shift || (shift > 0 && !both_sides)) continue;
        Ints fit = agreeing(tokens, LEFT, shift);
        if (both_sides) fit += agreeing(tokens, RIGHT, shift);
        Ints merit = fit * COPY_DISTANCE + (COPY_DISTANCE - __builtin_abs(shift));
        best = larger_ints(best,
                           (merit << 8 | tokens[shift]) & (fit != 0) & (tokens[shift] != PPSM_PAD));
    }
    return best;
}

STEP void hash_facts(const Side *side, Ints copy, int lane, Ints *facts, Features *features) {
    uint32_t rows = (uint32_t)side->ngrams.rows;
    facts[FACT_COPY] = copy >> 8;
    *(Ints *)&features->copied[lane] = copy & 0xFF;
    for (size_t number = 0; number < side->feature_count; number++) {
        const Feature *feature = &side->features[number];
        Words hash = feature->salt + (Words){0};
        for (int i = 0; i < feature->count; i++)
            hash += (Words)facts[feature->facts[i]] * feature->weights[i];
        hash = (hash ^ hash >> 15) * MIXER >> 8;
        *(Words *)&features->slots[number][lane] =
            rows & (rows - 1) ? hash % rows : hash & (rows - 1);
    }
}

// `facts` must start as zeros. A position's own token stays PPSM_PAD in it.
INLINE void find_features(const Side *side, const Window *window, bool both_sides, Ints *facts,
                          Features *features) {
    for (int lane = 0; lane < TILE; lane += LANES) {
        read_arm(window, lane, LEFT, facts);
        if (both_sides) read_arm(window, lane, RIGHT, facts);
        hash_facts(side, best_copy(facts + FACT_TOKENS, both_sides), lane, facts, features);
    }
}
