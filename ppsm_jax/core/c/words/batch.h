// Candidates wait to be looked up together, so that their reads from memory overlap.
//
// All the passwords of a group propose to the same batches. A matcher's proposals are looked up by
// the end of its turn, and what it took from the arena stays until then.
#pragma once

#include "words/twists.h"

// A password's candidates are looked up in segments that start from its own first one. So it gets
// its matches in the same order, and with that the same labels, whatever else is in its group.
enum { SEGMENT = 128, BATCH = 4 * SEGMENT };

typedef struct {
    int count;
    uint64_t keys[BATCH];
    Candidate candidates[BATCH];
} Batch;

// The keys of a batch that one table may hold, whose cells are on their way from memory.
typedef struct {
    int keys_seen; // So many of the batch's keys have been through the table's sieve.
    int count;
    uint16_t numbers[BATCH]; // In the batch.
    Probe probes[BATCH];
} Sent;

struct Lookups {
    const PpsmMeter *meter;
    Batch parts;  // These are tried on the context and on a policy's banned words too.
    Batch wholes; // A password has only a few.
    int segment_end;
    bool has_own_words; // Whether any password of the group has context or banned words.
    // A read from memory takes as long as some hundred instructions. So the first table of parts,
    // which is the large one, is asked while the next password's candidates are worked out.
    const PpsmTable *first_table; // Or NULL.
    Sieve first_sieve;
    int keys_to_send; // Those whose words of the sieve have had time to arrive.
    Sent sent_early, sent;
};

Lookups *open_lookups(const PpsmMeter *meter, Arena *arena);

// Offers the candidates that are known, and empties both batches.
void look_up(Lookups *lookups);

static inline bool is_idle(const Lookups *lookups) {
    return !lookups->parts.count && !lookups->wholes.count;
}

// To be called before each password's proposals.
void start_segment(Lookups *lookups);

// Places in the batch of parts, each of which the caller must `fill`.
typedef struct {
    uint64_t *keys;
    Candidate *candidates;
    Sieve sieve;
} Proposals;

// Up to SEGMENT at once.
static inline Proposals take_proposals(Lookups *lookups, int count) {
    Batch *parts = &lookups->parts;
    if (parts->count + count > lookups->segment_end) look_up(lookups);
    int first = parts->count;
    parts->count += count;
    return (Proposals){parts->keys + first, parts->candidates + first, lookups->first_sieve};
}

static inline Candidate candidate_of(const Variant *variant, int start, int end, int twists) {
    return (Candidate){variant, (uint16_t)start, (uint16_t)end, (uint16_t)twists};
}

static inline void fill(Proposals proposals, int place, uint64_t key, Candidate candidate) {
    __builtin_prefetch(sieve_word(proposals.sieve, key));
    proposals.keys[place] = key;
    proposals.candidates[place] = candidate;
}

static inline void propose(const Variant *variant, uint64_t key, int start, int end, int twists) {
    Candidate candidate = candidate_of(variant, start, end, twists);
    fill(take_proposals(variant->search->lookups, 1), 0, key, candidate);
}

static inline void propose_span(const Variant *variant, int start, int end) {
    propose(variant, span_key(variant->prefixes, start, end), start, end, 0);
}

// A password's wholes must come before its parts.
void propose_whole(const Variant *variant, uint64_t key, int end, int twists);
