// Known words, from the lexicons or the context, in every reading that the password calls for.
#include "matchers/matcher.h"
#include "words/twists.h"

#define WORDS TABLES.matchers.words

enum { BATCH = 128 };

// Candidates wait to be looked up together, so that their reads from memory overlap.
typedef struct {
    Search *search;
    uint64_t *keys;
    Candidate *candidates;
    Probe *probes;
    uint8_t *hits;
    int count;
} Batch;

static void look_up_in(const Batch *batch, PpsmLexicon lexicon) {
    Probe *probes = batch->probes;
    uint8_t *hits = batch->hits;
    int count = batch->count, hit_count = 0;
    for (int i = 0; i < count; i++) probes[i] = send_probe(&lexicon, batch->keys[i]);
    for (int i = 0; i < count; i++) {
        hits[hit_count] = (uint8_t)i;
        hit_count += answer_to(&lexicon, probes[i]) < PPSM_MEANINGS;
    }
    for (int i = 0; i < hit_count; i++) {
        const PpsmMeaning *meaning = &lexicon.meanings[answer_to(&lexicon, probes[hits[i]])];
        offer_word(batch->search, &batch->candidates[hits[i]], meaning);
    }
}

static void look_up(Batch *batch) {
    Search *search = batch->search;
    for (size_t number = 0; number < search->meter->lexicon_count; number++) {
        look_up_in(batch, search->meter->lexicons[number]);
    }
    for (int number = 0; number < search->context_count; number++) {
        for (int i = 0; i < batch->count; i++) {
            const PpsmMeaning *meaning = find_in_context(&search->contexts[number], batch->keys[i]);
            if (meaning) offer_word(search, &batch->candidates[i], meaning);
        }
    }
    batch->count = 0;
}

static inline void propose(Batch *batch, uint64_t key, const Variant *variant, int start, int end,
                           int twists) {
    batch->keys[batch->count] = key;
    batch->candidates[batch->count] =
        (Candidate){variant, (uint16_t)start, (uint16_t)end, (uint16_t)twists};
    if (++batch->count == BATCH) look_up(batch);
}

static void propose_everywhere(Batch *batch, const Variant *variant) {
    Text password = batch->search->password;
    // A shorter key in ASCII would match by chance, and save nothing.
    int shortest = password.is_ascii ? WORDS.shortest_ascii : 1;
    for (int start = 0; start + shortest <= password.length; start++) {
        int first =
            greatest(start + shortest, variant->differs_from ? variant->differs_from[start] : 0);
        int last = least(start + WORDS.longest_entry, password.length);
        for (int end = first; end <= last; end++) {
            propose(batch, span_key(variant->prefixes, start, end), variant, start, end, 0);
        }
    }
}

static void propose_reversed(Batch *batch, const Variant *plain, int start, int end) {
    Hash hash = EMPTY_HASH;
    for (int i = end - 1; i >= start; i--) hash = joined(hash, plain->terms[i]->hash);
    propose(batch, hash.key, plain, start, end, FLAG(TWIST_REVERSED));
}

static void propose_shortened(Batch *batch, const Variant *plain, int start, int end) {
    if (end - start < WORDS.shortest_edited) return;
    for (int gap = start; gap < end; gap++) {
        propose(batch, key_without(plain->prefixes, start, end, gap), plain, start, end,
                FLAG(TWIST_EXTRA));
    }
}

// The password's ends, and where its class changes other than from a capital to a small letter.
static int find_bounds(Text password, int *bounds) {
    int count = 0;
    bounds[count++] = 0;
    for (int i = 1; i < password.length; i++) {
        Shape before = password.at[i - 1]->shape, after = password.at[i]->shape;
        bounds[count] = i;
        count += (before != after) & ((before != CAPITAL) | (after != SMALL));
    }
    bounds[count++] = password.length;
    return count;
}

// Rare twists are looked for only from one bound to another.
static void propose_bounded(Batch *batch, const Variant *plain, const Variant *rare,
                            int rare_count) {
    Text password = batch->search->password;
    int *bounds = TAKE(batch->search->arena, int, password.length + 2);
    int count = find_bounds(password, bounds);
    for (int first = 0; first < count; first++) {
        for (int last = first + 1; last < count; last++) {
            int start = bounds[first], end = bounds[last];
            if (end - start < WORDS.shortest_twisted) continue;
            if (end - start > WORDS.longest_twisted) break;
            for (const Variant *variant = rare; variant < rare + rare_count; variant++) {
                if (end < variant->differs_from[start]) continue;
                propose(batch, span_key(variant->prefixes, start, end), variant, start, end, 0);
            }
            propose_reversed(batch, plain, start, end);
            propose_shortened(batch, plain, start, end);
        }
    }
}

void match_words(Search *search) {
    if (!search->meter->lexicon_count && !search->context_count) return;
    const PpsmCharacters *characters = search->meter->characters;
    Arena *arena = search->arena;
    Batch batch = {search, TAKE(arena, uint64_t, BATCH), NULL, NULL, NULL, 0};
    batch.candidates = TAKE(arena, Candidate, BATCH);
    batch.probes = TAKE(arena, Probe, BATCH);
    batch.hits = TAKE(arena, uint8_t, BATCH);

    Variant common[READING_COUNT], rare[READING_COUNT];
    int wanted = readings_wanted(characters, search->password), rare_count = 0;
    for (int reading = 0; reading < READING_COUNT; reading++) {
        if (!(wanted & FLAG(reading))) continue;
        Variant variant = read_as(characters, search->password, reading, arena);
        if (TABLES.readings[reading].everywhere) {
            common[reading] = variant;
            propose_everywhere(&batch, &common[reading]);
        } else {
            rare[rare_count++] = variant;
        }
    }
    propose_bounded(&batch, &common[READING_PLAIN], rare, rare_count);
    look_up(&batch);
}
