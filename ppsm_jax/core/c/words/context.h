// What an attacker knows of the site or the user, as a small lexicon of its own.
#pragma once

#include "text/characters.h"
#include "text/utf8.h"

// The scratch space that a character of context can need, where all of it is dates.
enum { CONTEXT_BYTES_A_CHARACTER = 2560 };

// So many first letters of a word may stand for it, beside another word.
enum { LONGEST_OPENING = 3 };

// What a key is of. A key that is several of these counts as the last.
enum { NO_WORD, OPENING, SHORTENED_WORD, START_OR_END, WHOLE_WORD, RELATIONS };

enum { FILTER_BITS = 4096 };

// A hash table, which is never more than half full.
typedef struct {
    // A bit for each key, by its low bits. It turns most other keys away with no search.
    uint64_t filter[FILTER_BITS / 64];
    uint64_t *keys;
    uint8_t *relations;
    size_t slots;
    PpsmMeaning meanings[RELATIONS];
} Context;

// From up to `most` characters. Returns whether they held any word.
bool learn_context(const PpsmCharacters *characters, const float *costs, Bytes bytes, int most,
                   Context *context, Arena *arena);

// The key's slot, or the empty one that it would get.
static inline size_t slot_of(const Context *context, uint64_t key) {
    size_t slot = first_slot(key, context->slots);
    while (context->relations[slot] != NO_WORD && context->keys[slot] != key) {
        slot = slot + 1 < context->slots ? slot + 1 : 0;
    }
    return slot;
}

static inline const PpsmMeaning *find_in_context(const Context *context, uint64_t key) {
    if (!(context->filter[key % FILTER_BITS / 64] >> key % 64 & 1)) return NULL;
    int relation = context->relations[slot_of(context, key)];
    return relation <= OPENING ? NULL : &context->meanings[relation];
}

static inline const PpsmMeaning *find_whole_in_context(const Context *context, uint64_t key) {
    bool is_whole = context->relations[slot_of(context, key)] == WHOLE_WORD;
    return is_whole ? &context->meanings[WHOLE_WORD] : NULL;
}

static inline bool is_opening_in(const Context *context, uint64_t key) {
    return context->relations[slot_of(context, key)] != NO_WORD;
}
