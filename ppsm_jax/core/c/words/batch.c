#include "words/batch.h"

// The first key of a set, from this number on, or BATCH.
static inline int next_in(const Some *some, int from) {
    for (int word = from / WORD_BITS; word < BATCH / WORD_BITS; word++, from = 0) {
        uint64_t rest = some->words[word] & UINT64_MAX << from % WORD_BITS;
        if (rest) return word * WORD_BITS + __builtin_ctzll(rest);
    }
    return BATCH;
}

Batch *open_batch(Search *search, size_t use) {
    Batch *batch = TAKE(search->arena, Batch, 1);
    const PpsmTable *first = NULL;
    for (size_t number = search->meter->table_count; number--;) {
        if (search->meter->tables[number].use == use) first = &search->meter->tables[number];
    }
    batch->search = search;
    batch->use = use;
    batch->first = first;
    // With no table, a prefetch still needs an address.
    batch->sieve = first ? sieve_of(first) : (Sieve){(const uint8_t *)batch, 0};
    batch->count = 0;
    batch->is_sent = false;
    return batch;
}

// Of one word's worth of keys.
static uint64_t sifted(Sieve sieve, const uint64_t *keys, int count) {
    if (!sieve.words) return UINT64_MAX >> (WORD_BITS - count);
    uint64_t passed = 0;
    while (count--) passed = 2 * passed + passes_sieve(sieve, keys[count]);
    return passed;
}

// Returns the keys that the table may hold.
static Some send_all(Batch *batch, PpsmTable table) {
    Some sent = {{0}};
    Sieve sieve = sieve_of(&table);
    for (int first = 0; first < batch->count; first += WORD_BITS) {
        uint64_t passed =
            sifted(sieve, batch->keys + first, least(batch->count - first, WORD_BITS));
        for (sent.words[first / WORD_BITS] = passed; passed; passed &= passed - 1) {
            int i = first + __builtin_ctzll(passed);
            batch->probes[i] = send_probe(&table, batch->keys[i]);
        }
    }
    return sent;
}

// The keys that are there. No branch hangs on a cell, so all are read at once.
static Some read_answers(const Batch *batch, PpsmTable table, Some sent, uint32_t *answers) {
    Some hits = {{0}};
    for (int word = 0; word < BATCH / WORD_BITS; word++) {
        for (uint64_t left = sent.words[word]; left; left &= left - 1) {
            int bit = __builtin_ctzll(left), i = word * WORD_BITS + bit;
            answers[i] = answer_to(&table, batch->probes[i]);
            hits.words[word] |= (uint64_t)(answers[i] < table.meaning_count) << bit;
        }
    }
    return hits;
}

// The fewest characters that its key can have.
static int key_length(const Candidate *candidate) {
    int length = 0;
    for (int i = candidate->start; i < candidate->end; i++)
        length += candidate->variant->terms[i]->hash.power != 1;
    return length - (length && candidate->twists & FLAG(TWIST_EXTRA));
}

static void offer_hits(const Batch *batch, PpsmTable table, Some sent) {
    uint32_t answers[BATCH];
    Some hits = read_answers(batch, table, sent, answers);
    for (int i = next_in(&hits, 0); i < BATCH; i = next_in(&hits, i + 1)) {
        const Candidate *candidate = &batch->candidates[i];
        const PpsmMeaning *meaning = &table.meanings[answers[i]];
        int length = table.confirmed_beyond ? key_length(candidate) : 0;
        if (!is_confirmed(&table, batch->keys[i], length, meaning)) continue;
        offer_word(batch->search, candidate, meaning);
        if (!(candidate->twists & FLAG(TWIST_EXTRA)) || meaning->shortened) continue;
        uint64_t key = second_key(batch->keys[i]);
        if (table.sieve_words && !passes_sieve(sieve_of(&table), key)) continue;
        meaning = meaning_in(&table, send_probe(&table, key));
        if (meaning && is_confirmed(&table, key, length, meaning))
            offer_word(batch->search, candidate, meaning);
    }
}

void look_ahead(Batch *batch) {
    const PpsmMeter *meter = batch->search->meter;
    // The first table goes last, so that its probes are the ones that are kept.
    for (size_t number = meter->table_count; number--;) {
        if (meter->tables[number].use == batch->use)
            batch->sent = send_all(batch, meter->tables[number]);
    }
    batch->is_sent = true;
}

void look_up(Batch *batch) {
    Search *search = batch->search;
    for (size_t number = 0; number < search->meter->table_count; number++) {
        const PpsmTable *table = &search->meter->tables[number];
        if (table->use != batch->use) continue;
        bool is_sent = batch->is_sent && table == batch->first;
        offer_hits(batch, *table, is_sent ? batch->sent : send_all(batch, *table));
    }
    for (int number = 0; batch->use == PPSM_PARTS && number < search->context_count; number++) {
        for (int i = 0; i < batch->count; i++) {
            const PpsmMeaning *meaning = find_in_context(&search->contexts[number], batch->keys[i]);
            if (meaning) offer_word(search, &batch->candidates[i], meaning);
        }
    }
    for (int i = 0; search->banned && i < batch->count; i++) {
        // On another layout, a short word is too often there by chance.
        bool is_switched = TABLES.readings[batch->candidates[i].variant->reading].layout;
        if (!is_switched && *banned_slot(search->banned, batch->keys[i]))
            search->banned->found = true;
    }
    batch->count = 0;
    batch->is_sent = false;
}
