// Context is what an attacker knows of the site or the user, such as a name or a birthday. It
// becomes a small lexicon of its own, so every mutation applies to its words.
#pragma once

#include "text/characters.h"
#include "text/utf8.h"

// The scratch space that a character of context can need, where all of it is dates.
enum { CONTEXT_BYTES_A_CHARACTER = 2560 };

// So many first letters of a word may stand for it, beside another word.
enum { LONGEST_OPENING = 3 };

// What a key is to a word of the context. For `winterberg`: `wi` is an OPENING, `wintrberg` a
// SHORTENED_WORD, and `winter` or `berg` a START_OR_END. A key that is several counts as the last.
enum { NO_WORD, OPENING, SHORTENED_WORD, START_OR_END, WHOLE_WORD, RELATIONS };

enum { FILTER_BITS = 4096 };

// A hash table, which is never more than half full.
typedef struct {
    // A bit for each key, by its low bits. It turns most other keys away with no search.
    uint64_t filter[FILTER_BITS / 64];
    uint64_t *keys;
    uint8_t *relations;
    size_t slots;
    PpsmWordInfo infos[RELATIONS];
} Context;

// Context of any size is learnt a window at a time. A window has up to PPSM_MAX_CONTEXT characters,
// and as many tabs between its texts. This takes the next one from `rest`.
enum { LONGEST_WINDOW = 2 * PPSM_MAX_CONTEXT };
Bytes next_window(Bytes *rest);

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

static inline const PpsmWordInfo *find_in_context(const Context *context, uint64_t key) {
    if (!(context->filter[key % FILTER_BITS / 64] >> key % 64 & 1)) return NULL;
    int relation = context->relations[slot_of(context, key)];
    return relation <= OPENING ? NULL : &context->infos[relation];
}

static inline const PpsmWordInfo *find_whole_in_context(const Context *context, uint64_t key) {
    bool is_whole = context->relations[slot_of(context, key)] == WHOLE_WORD;
    return is_whole ? &context->infos[WHOLE_WORD] : NULL;
}

static inline bool is_opening_in(const Context *context, uint64_t key) {
    return context->relations[slot_of(context, key)] != NO_WORD;
}
