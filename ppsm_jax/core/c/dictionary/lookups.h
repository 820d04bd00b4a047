// A queue of keys to look up. Reading a lexicon means waiting for memory, and many reads can be
// under way at once, so a whole group of passwords queues its keys before any is looked up.
//
// The queue is emptied by the end of each matcher's turn, and each hit goes to `offer_word`.
#pragma once

#include "dictionary/known_word.h"
#include "dictionary/table.h"

// The queue is also emptied after every SEGMENT keys of one password, counted from its own first
// key. So it gets its matches in the same order, and with that the same labels, in any group.
enum { SEGMENT = 128, BATCH = 8 * SEGMENT };

typedef struct {
    int count;
    uint64_t keys[BATCH];
    Candidate candidates[BATCH];
} Batch;

struct Lookups {
    const PpsmMeter *meter;
    Arena *arena;
    Batch parts;         // These are tried on the context and on a policy's banned words too.
    Batch exact_matches; // A password has only a few.
    int segment_end;
    bool has_own_words; // Whether any password of the group has context or banned words.
};

Lookups *open_lookups(const PpsmMeter *meter, Arena *arena);

// Offers the candidates that are known, and empties the queue.
void look_up(Lookups *lookups);

static inline bool is_idle(const Lookups *lookups) {
    return !lookups->parts.count && !lookups->exact_matches.count;
}

// A matcher calls this before it queues a password's first key.
void start_password(Lookups *lookups);

// Places in the queue, each of which the caller must `fill`.
typedef struct {
    uint64_t *keys;
    Candidate *candidates;
} Reserved;

// Up to SEGMENT at once.
static inline Reserved reserve_lookups(Lookups *lookups, int count) {
    Batch *parts = &lookups->parts;
    if (parts->count + count > lookups->segment_end) look_up(lookups);
    int first = parts->count;
    parts->count += count;
    return (Reserved){parts->keys + first, parts->candidates + first};
}

static inline void fill(Reserved reserved, int number, uint64_t key, Candidate candidate) {
    reserved.keys[number] = key;
    reserved.candidates[number] = candidate;
}

static inline void queue_lookup(const Variant *variant, uint64_t key, int start, int end,
                                int mutations) {
    Candidate candidate = candidate_of(variant, start, end, mutations);
    fill(reserve_lookups(variant->search->lookups, 1), 0, key, candidate);
}

static inline void queue_span(const Variant *variant, int start, int end) {
    queue_lookup(variant, span_key(variant->prefixes, start, end), start, end, 0);
}

// For the tables of exact matches. A password must queue these before its other keys.
void queue_exact_match(const Variant *variant, uint64_t key, int end, int mutations);
