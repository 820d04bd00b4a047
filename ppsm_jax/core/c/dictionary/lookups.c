#include "dictionary/lookups.h"

static void empty(Lookups *lookups) {
    lookups->parts.count = lookups->exact_matches.count = 0;
    lookups->segment_end = SEGMENT;
}

Lookups *open_lookups(const PpsmMeter *meter, Arena *arena) {
    Lookups *lookups = TAKE(arena, Lookups, 1);
    lookups->meter = meter;
    lookups->has_own_words = false;
    empty(lookups);
    return lookups;
}

void start_password(Lookups *lookups) {
    Batch *parts = &lookups->parts;
    if (max_int(parts->count, lookups->exact_matches.count) + SEGMENT > BATCH) look_up(lookups);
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

static inline bool is_true_hit(const PpsmTable *table, uint64_t key, const Candidate *candidate,
                               const PpsmWordInfo *info) {
    bool may_be_long = (size_t)(candidate->end - candidate->start) > table->confirmed_beyond;
    return !may_be_long || is_confirmed(table, key, key_length(candidate), info);
}

// The next steps are short loops over all the keys, and drop a key by not counting it. With no
// branch to mispredict, the CPU has many reads from memory under way at once.

static void list_those_in_prefilter(const Batch *restrict batch, PpsmTable table,
                                    Shortlist *restrict list) {
    size_t count = (size_t)batch->count, kept = 0;
    if (!table.prefilter_words) {
        for (size_t i = 0; i < count; i++) list->numbers[i] = (uint16_t)i;
        list->count = batch->count;
        return;
    }
    for (size_t i = 0; i < count; i++) { // The compiler does several keys at once here.
        PrefilterTest test = prefilter_test(&table, batch->keys[i]);
        list->word_numbers[i] = test.word_number;
        list->bits[i] = test.bits;
    }
    for (size_t i = 0; i < count; i++)
        list->bits[i] = missing_bits(&table, (PrefilterTest){list->word_numbers[i], list->bits[i]});
    for (size_t i = 0; i < count; i++) {
        list->numbers[kept] = (uint16_t)i;
        kept += !list->bits[i];
    }
    list->count = (int)kept;
}

static void keep_hits(const Batch *batch, PpsmTable table, Shortlist *restrict list) {
    int count = list->count, kept = 0;
    for (int i = 0; i < count; i++) {
        list->probes[i] = probe_for(&table, batch->keys[list->numbers[i]]);
        // The cells of an exact match were asked for when its key was queued.
        if (table.use == PPSM_PARTS) prefetch_probe(&table, list->probes[i]);
    }
    for (int i = 0; i < count; i++) list->info_numbers[i] = info_number(&table, list->probes[i]);
    for (int i = 0; i < count; i++) {
        uint32_t number = list->info_numbers[i];
        list->numbers[kept] = list->numbers[i];
        list->info_numbers[kept] = number;
        kept += number < table.info_count;
    }
    list->count = kept;
}

// Leaves those on the list that are to be tried again under their `second_key`.
static void offer_hits(const Batch *batch, const PpsmTable *table, Shortlist *list) {
    int kept = 0;
    for (int i = 0; i < list->count; i++) {
        uint16_t number = list->numbers[i];
        const Candidate *candidate = &batch->candidates[number];
        const PpsmWordInfo *info = &table->infos[list->info_numbers[i]];
        if (!is_true_hit(table, batch->keys[number], candidate, info)) continue;
        offer_word(candidate, info);
        // `xhere` less its `x` is the entry `here`. It may also be a typo of `there`.
        list->numbers[kept] = number;
        kept += (bool)(candidate->mutations & FLAG(MUTATION_EXTRA)) & !info->shortened;
    }
    list->count = kept;
}

static void offer_second_hits(const Batch *batch, const PpsmTable *table, Shortlist *list) {
    int kept = 0;
    for (int i = 0; i < list->count; i++) {
        uint16_t number = list->numbers[kept] = list->numbers[i];
        kept += passes_prefilter(table, second_key(batch->keys[number]));
    }
    for (int i = 0; i < kept; i++)
        list->probes[i] = start_probe(table, second_key(batch->keys[list->numbers[i]]));
    for (int i = 0; i < kept; i++) {
        const PpsmWordInfo *info = read_probe(table, list->probes[i]);
        const Candidate *candidate = &batch->candidates[list->numbers[i]];
        uint64_t key = second_key(batch->keys[list->numbers[i]]);
        if (info && is_true_hit(table, key, candidate, info)) offer_word(candidate, info);
    }
}

static void look_up_in_tables(Lookups *lookups, const Batch *batch, size_t use) {
    for (size_t number = 0; batch->count && number < lookups->meter->table_count; number++) {
        const PpsmTable *table = &lookups->meter->tables[number];
        if (table->use != use) continue;
        list_those_in_prefilter(batch, *table, &lookups->shortlist);
        keep_hits(batch, *table, &lookups->shortlist);
        offer_hits(batch, table, &lookups->shortlist);
        offer_second_hits(batch, table, &lookups->shortlist);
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
    look_up_in_tables(lookups, &lookups->exact_matches, PPSM_EXACT_MATCHES);
    look_up_in_tables(lookups, parts, PPSM_PARTS);
    for (int i = 0; lookups->has_own_words && i < parts->count; i++)
        try_on_context_and_banned(parts->keys[i], &parts->candidates[i]);
    empty(lookups);
}
