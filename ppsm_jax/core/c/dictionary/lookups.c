#include "dictionary/lookups.h"

static void empty(Lookups *lookups) {
    lookups->parts.count = lookups->exact_matches.count = lookups->keys_ready = 0;
    lookups->in_first_table.keys_seen = lookups->in_first_table.count = 0;
    lookups->segment_end = SEGMENT;
}

Lookups *open_lookups(const PpsmMeter *meter, Arena *arena) {
    Lookups *lookups = TAKE(arena, Lookups, 1);
    const PpsmTable *first = NULL;
    for (size_t number = 0; !first && number < meter->table_count; number++) {
        if (meter->tables[number].use == PPSM_PARTS) first = &meter->tables[number];
    }
    lookups->meter = meter;
    lookups->first_table = first;
    // With no table, a prefetch still needs an address.
    lookups->first_prefilter =
        first ? prefilter_of(first) : (Prefilter){(const uint8_t *)lookups, 0};
    lookups->has_own_words = false;
    empty(lookups);
    return lookups;
}

// Starts a probe for each key up to `end` that passes the table's prefilter.
static void start_probes(const uint64_t *keys, int end, PpsmTable table, Started *started) {
    Prefilter prefilter = prefilter_of(&table);
    int count = started->count;
    uint16_t *next = started->numbers + count;
    if (!prefilter.words) {
        for (int i = started->keys_seen; i < end; i++) *next++ = (uint16_t)i;
    } else {
        for (size_t i = (size_t)started->keys_seen; i < (size_t)end; i++) {
            *next = (uint16_t)i;
            next += passes_prefilter(prefilter, keys[i]); // An `if` would often be mispredicted.
        }
    }
    count = (int)(next - started->numbers);
    for (int i = started->count; i < count; i++)
        started->probes[i] = start_probe(&table, keys[started->numbers[i]]);
    started->count = count;
    started->keys_seen = end;
}

void start_password(Lookups *lookups) {
    Batch *parts = &lookups->parts;
    if (max_int(parts->count, lookups->exact_matches.count) + SEGMENT > BATCH) look_up(lookups);
    if (lookups->first_table)
        start_probes(parts->keys, lookups->keys_ready, *lookups->first_table,
                     &lookups->in_first_table);
    lookups->keys_ready = parts->count;
    lookups->segment_end = parts->count + SEGMENT;
}

void queue_exact_match(const Variant *variant, uint64_t key, int end, int mutations) {
    Batch *batch = &variant->search->lookups->exact_matches;
    batch->keys[batch->count] = key;
    batch->candidates[batch->count++] = candidate_of(variant, 0, end, mutations);
    prefetch_cells(variant->search->attacker.meter, PPSM_EXACT_MATCHES, key);
}

// The fewest characters that its key can have.
static int key_length(const Candidate *candidate) {
    int length = 0;
    for (int i = candidate->start; i < candidate->end; i++)
        length += !is_empty(candidate->variant->terms[i]->hash);
    if (length && candidate->mutations & FLAG(MUTATION_EXTRA)) length--;
    return length;
}

static inline bool offer_if_confirmed(const PpsmTable *table, uint64_t key,
                                      const Candidate *candidate, const PpsmWordInfo *info) {
    bool may_be_long = (size_t)(candidate->end - candidate->start) > table->confirmed_beyond;
    if (may_be_long && !is_confirmed(table, key, key_length(candidate), info)) return false;
    offer_word(candidate, info);
    return true;
}

// Keeps the keys that the table has, and writes their info numbers. No branch depends on a cell,
// so the CPU reads them all at once.
static int keep_hits(PpsmTable table, Started *started, uint32_t *info_numbers) {
    for (int i = 0; i < started->count; i++)
        info_numbers[i] = info_number(&table, started->probes[i]);
    int hits = 0;
    for (int i = 0; i < started->count; i++) {
        uint32_t number = info_numbers[i];
        started->numbers[hits] = started->numbers[i];
        info_numbers[hits] = number;
        hits += number < table.info_count;
    }
    return hits;
}

// Tries the first `count` of `started->numbers` again, under their `second_key`.
static void offer_second_hits(const Batch *batch, const PpsmTable *table, Started *started,
                              int count) {
    uint16_t *numbers = started->numbers;
    int passed = 0;
    for (int i = 0; i < count; i++) {
        uint64_t key = second_key(batch->keys[numbers[i]]);
        if (!passes_prefilter(prefilter_of(table), key)) continue;
        started->probes[passed] = start_probe(table, key);
        numbers[passed++] = numbers[i];
    }
    for (int i = 0; i < passed; i++) {
        const PpsmWordInfo *info = read_probe(table, started->probes[i]);
        uint64_t key = second_key(batch->keys[numbers[i]]);
        if (info) offer_if_confirmed(table, key, &batch->candidates[numbers[i]], info);
    }
}

static void offer_hits(const Batch *batch, const PpsmTable *table, Started *started) {
    uint32_t info_numbers[BATCH];
    uint16_t *numbers = started->numbers;
    int hits = keep_hits(*table, started, info_numbers), to_try_again = 0;
    for (int i = 0; i < hits; i++) {
        uint64_t key = batch->keys[numbers[i]];
        const Candidate *candidate = &batch->candidates[numbers[i]];
        const PpsmWordInfo *info = &table->infos[info_numbers[i]];
        if (!offer_if_confirmed(table, key, candidate, info)) continue;
        // `xhere` less its `x` is the entry `here`. It may also be a typo of `there`.
        if (!(candidate->mutations & FLAG(MUTATION_EXTRA)) || info->shortened) continue;
        __builtin_prefetch(prefilter_word(prefilter_of(table), second_key(key)));
        numbers[to_try_again++] = numbers[i];
    }
    offer_second_hits(batch, table, started, to_try_again);
}

static void look_up_in_tables(Lookups *lookups, const Batch *batch, size_t use) {
    for (size_t number = 0; batch->count && number < lookups->meter->table_count; number++) {
        const PpsmTable *table = &lookups->meter->tables[number];
        if (table->use != use) continue;
        Started *started = &lookups->in_first_table;
        if (table != lookups->first_table) {
            started = &lookups->in_other_table;
            started->keys_seen = started->count = 0;
            start_probes(batch->keys, batch->count, *table, started);
        }
        offer_hits(batch, table, started);
    }
}

static void try_on_context_and_banned(uint64_t key, const Candidate *candidate) {
    const Attacker *attacker = &candidate->variant->search->attacker;
    for (int number = 0; number < attacker->context_count; number++) {
        const PpsmWordInfo *info = find_in_context(&attacker->contexts[number], key);
        if (info) offer_word(candidate, info);
    }
    // Read on another keyboard layout, a short banned word is too often there by chance.
    if (attacker->banned && !TABLES.readings[candidate->variant->reading].layout &&
        *banned_slot(attacker->banned, key))
        attacker->banned->found = true;
}

void look_up(Lookups *lookups) {
    Batch *parts = &lookups->parts;
    if (lookups->first_table)
        start_probes(parts->keys, parts->count, *lookups->first_table, &lookups->in_first_table);
    look_up_in_tables(lookups, &lookups->exact_matches, PPSM_EXACT_MATCHES);
    look_up_in_tables(lookups, parts, PPSM_PARTS);
    for (int i = 0; lookups->has_own_words && i < parts->count; i++)
        try_on_context_and_banned(parts->keys[i], &parts->candidates[i]);
    empty(lookups);
}
