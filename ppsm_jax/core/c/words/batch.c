#include "words/batch.h"

static void empty(Lookups *lookups) {
    lookups->parts.count = lookups->wholes.count = lookups->keys_to_send = 0;
    lookups->sent_early.keys_seen = lookups->sent_early.count = 0;
    lookups->segment_end = SEGMENT;
}

Lookups *open_lookups(const PpsmMeter *meter, Arena *arena) {
    Lookups *lookups = TAKE(arena, Lookups, 1);
    const PpsmTable *first = NULL;
    for (size_t number = meter->table_count; number--;) {
        if (meter->tables[number].use == PPSM_PARTS) first = &meter->tables[number];
    }
    lookups->meter = meter;
    lookups->first_table = first;
    // With no table, a prefetch still needs an address.
    lookups->first_sieve = first ? sieve_of(first) : (Sieve){(const uint8_t *)lookups, 0};
    lookups->has_own_words = false;
    empty(lookups);
    return lookups;
}

// Starts to fetch the cells of the keys up to `end` that the table may hold.
static void send(const uint64_t *keys, int end, PpsmTable table, Sent *sent) {
    Sieve sieve = sieve_of(&table);
    int count = sent->count;
    for (int i = sent->keys_seen; i < end; i++) {
        sent->numbers[count] = (uint16_t)i;
        count += !sieve.words || passes_sieve(sieve, keys[i]);
    }
    for (int i = sent->count; i < count; i++)
        sent->probes[i] = send_probe(&table, keys[sent->numbers[i]]);
    sent->count = count;
    sent->keys_seen = end;
}

void start_segment(Lookups *lookups) {
    Batch *parts = &lookups->parts;
    if (greatest(parts->count, lookups->wholes.count) + SEGMENT > BATCH) look_up(lookups);
    if (lookups->first_table)
        send(parts->keys, lookups->keys_to_send, *lookups->first_table, &lookups->sent_early);
    lookups->keys_to_send = parts->count;
    lookups->segment_end = parts->count + SEGMENT;
}

void propose_whole(const Variant *variant, uint64_t key, int end, int twists) {
    Batch *wholes = &variant->search->lookups->wholes;
    wholes->keys[wholes->count] = key;
    wholes->candidates[wholes->count++] = candidate_of(variant, 0, end, twists);
    fetch_cells(variant->search->meter, PPSM_WHOLES, key);
}

// The fewest characters that its key can have.
static int key_length(const Candidate *candidate) {
    int length = 0;
    for (int i = candidate->start; i < candidate->end; i++)
        length += candidate->variant->terms[i]->hash.power != 1;
    return length - (length && candidate->twists & FLAG(TWIST_EXTRA));
}

static bool offer_if_confirmed(const PpsmTable *table, uint64_t key, const Candidate *candidate,
                               const PpsmMeaning *meaning) {
    bool may_be_long = (size_t)(candidate->end - candidate->start) > table->confirmed_beyond;
    if (may_be_long && !is_confirmed(table, key, key_length(candidate), meaning)) return false;
    offer_word(candidate, meaning);
    return true;
}

// Keeps the keys that are there, and gives the numbers of their meanings. No branch depends on a
// cell, so all are read at once.
static int keep_hits(PpsmTable table, Sent *sent, uint32_t *answers) {
    for (int i = 0; i < sent->count; i++) answers[i] = answer_to(&table, sent->probes[i]);
    int hits = 0;
    for (int i = 0; i < sent->count; i++) {
        uint32_t answer = answers[i];
        sent->numbers[hits] = sent->numbers[i];
        answers[hits] = answer;
        hits += answer < table.meaning_count;
    }
    return hits;
}

static void offer_hits(const Batch *batch, const PpsmTable *table, Sent *sent) {
    uint32_t answers[BATCH];
    uint16_t *numbers = sent->numbers;
    int hits = keep_hits(*table, sent, answers), doubtful = 0;
    for (int i = 0; i < hits; i++) {
        uint64_t key = batch->keys[numbers[i]];
        const Candidate *candidate = &batch->candidates[numbers[i]];
        const PpsmMeaning *meaning = &table->meanings[answers[i]];
        if (!offer_if_confirmed(table, key, candidate, meaning)) continue;
        // With a character left out it is an entry. It may be a shortened entry as well.
        if (!(candidate->twists & FLAG(TWIST_EXTRA)) || meaning->shortened) continue;
        __builtin_prefetch(sieve_word(sieve_of(table), second_key(key)));
        numbers[doubtful++] = numbers[i];
    }
    int count = 0;
    for (int i = 0; i < doubtful; i++) {
        uint64_t key = second_key(batch->keys[numbers[i]]);
        if (table->sieve_words && !passes_sieve(sieve_of(table), key)) continue;
        sent->probes[count] = send_probe(table, key);
        numbers[count++] = numbers[i];
    }
    for (int i = 0; i < count; i++) {
        const PpsmMeaning *meaning = meaning_in(table, sent->probes[i]);
        uint64_t key = second_key(batch->keys[numbers[i]]);
        if (meaning) offer_if_confirmed(table, key, &batch->candidates[numbers[i]], meaning);
    }
}

static void look_up_in_tables(Lookups *lookups, const Batch *batch, size_t use) {
    for (size_t number = 0; batch->count && number < lookups->meter->table_count; number++) {
        const PpsmTable *table = &lookups->meter->tables[number];
        if (table->use != use) continue;
        Sent *sent = &lookups->sent_early;
        if (table != lookups->first_table) {
            sent = &lookups->sent;
            sent->keys_seen = sent->count = 0;
            send(batch->keys, batch->count, *table, sent);
        }
        offer_hits(batch, table, sent);
    }
}

static void try_on_context_and_banned(uint64_t key, const Candidate *candidate) {
    Search *search = candidate->variant->search;
    for (int number = 0; number < search->context_count; number++) {
        const PpsmMeaning *meaning = find_in_context(&search->contexts[number], key);
        if (meaning) offer_word(candidate, meaning);
    }
    // On another layout, a short word is too often there by chance.
    if (search->banned && !TABLES.readings[candidate->variant->reading].layout &&
        *banned_slot(search->banned, key))
        search->banned->found = true;
}

void look_up(Lookups *lookups) {
    Batch *parts = &lookups->parts;
    if (lookups->first_table)
        send(parts->keys, parts->count, *lookups->first_table, &lookups->sent_early);
    look_up_in_tables(lookups, &lookups->wholes, PPSM_WHOLES);
    look_up_in_tables(lookups, parts, PPSM_PARTS);
    for (int i = 0; lookups->has_own_words && i < parts->count; i++)
        try_on_context_and_banned(parts->keys[i], &parts->candidates[i]);
    empty(lookups);
}
