#include "dictionary/lookups.h"

enum { TABLES_AT_ONCE = 4, KEYS_AT_ONCE = 16 };

static void empty(Lookups *lookups) {
    lookups->parts.count = lookups->exact_matches.count = 0;
    lookups->segment_end = SEGMENT;
}

Lookups *open_lookups(const PpsmMeter *meter, Arena *arena) {
    Lookups *lookups = TAKE(arena, Lookups, 1);
    lookups->meter = meter;
    lookups->arena = arena;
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

// The keys of a batch that one table may still have. Each step of a look-up leaves fewer.
typedef struct {
    const Batch *batch;
    const PpsmTable *table;
    int count;
    uint16_t *numbers; // In the batch.
    Probe *probes;
} Shortlist;

// The next steps are short loops over all the keys, and drop a key by not counting it. With no
// branch to mispredict, the CPU has many reads from memory under way at once.

static int list_those_in_prefilter(const Batch *restrict batch, Prefilter prefilter,
                                   uint16_t *restrict numbers, Arena *arena) {
    size_t used = arena->used, count = (size_t)batch->count, kept = 0;
    const uint8_t **restrict words = TAKE(arena, const uint8_t *, count);
    uint64_t *restrict bits = TAKE(arena, uint64_t, count);
    for (size_t first = 0; first < count; first += KEYS_AT_ONCE) {
        size_t end = first + KEYS_AT_ONCE < count ? first + KEYS_AT_ONCE : count;
        for (size_t i = first; i < end; i++) { // The compiler does several keys at once here.
            words[i] = word_for(prefilter, batch->keys[i]);
            bits[i] = bits_for(batch->keys[i]);
        }
        // These reads pass while the next keys are hashed.
        for (size_t i = first; i < end; i++) __builtin_prefetch(words[i]);
    }
    for (size_t i = 0; i < count; i++) {
        numbers[kept] = (uint16_t)i;
        kept += has_bits(words[i], bits[i]);
    }
    give_back(arena, used);
    return (int)kept;
}

static Shortlist start_probes(const Batch *batch, const PpsmTable *table, Arena *arena) {
    int count = batch->count;
    uint16_t *numbers = TAKE(arena, uint16_t, count);
    if (table->prefilter_words) {
        count = list_those_in_prefilter(batch, prefilter_of(table), numbers, arena);
    } else {
        for (int i = 0; i < count; i++) numbers[i] = (uint16_t)i;
    }
    Probe *probes = TAKE(arena, Probe, count);
    const PpsmTable sizes = *table; // A copy, which the stores below cannot change.
    for (int i = 0; i < count; i++) probes[i] = start_probe(&sizes, batch->keys[numbers[i]]);
    return (Shortlist){batch, table, count, numbers, probes};
}

// Gives the number of each one's `PpsmWordInfo` too.
static void keep_hits(Shortlist *list, uint32_t *restrict info_numbers) {
    const PpsmTable table = *list->table;
    uint16_t *restrict numbers = list->numbers;
    size_t kept = 0;
    for (int i = 0; i < list->count; i++) {
        uint32_t number = info_numbers[kept] = info_number(&table, list->probes[i]);
        numbers[kept] = numbers[i];
        kept += number < table.info_count;
    }
    list->count = (int)kept;
}

// Leaves those on the list that are to be tried again under their `second_key`.
static void offer_hits(Shortlist *list, const uint32_t *info_numbers) {
    const PpsmTable *table = list->table;
    const Batch *batch = list->batch;
    int kept = 0;
    for (int i = 0; i < list->count; i++) {
        uint16_t number = list->numbers[i];
        const Candidate *candidate = &batch->candidates[number];
        const PpsmWordInfo *info = &table->infos[info_numbers[i]];
        if (!is_true_hit(table, batch->keys[number], candidate, info)) continue;
        offer_word(candidate, info);
        // `xhere` less its `x` is the entry `here`. It may also be a typo of `there`.
        list->numbers[kept] = number;
        kept += (bool)(candidate->mutations & FLAG(MUTATION_EXTRA)) & !info->shortened;
    }
    list->count = kept;
}

static void offer_second_hits(Shortlist *list) {
    const PpsmTable *table = list->table;
    const Batch *batch = list->batch;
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

static void read_probes(Shortlist *lists, int count, Arena *arena) {
    for (Shortlist *list = lists; list < lists + count; list++) {
        uint32_t *info_numbers = TAKE(arena, uint32_t, list->count);
        keep_hits(list, info_numbers);
        offer_hits(list, info_numbers);
        offer_second_hits(list);
    }
}

// The probes of several tables are started before any is read, so that their waits overlap.
static void look_up_in_tables(const Lookups *lookups) {
    static const size_t USES[] = {PPSM_EXACT_MATCHES, PPSM_PARTS};
    const PpsmMeter *meter = lookups->meter;
    Arena *arena = lookups->arena;
    size_t used = arena->used;
    Shortlist lists[TABLES_AT_ONCE];
    int count = 0;
    for (int i = 0; i < COUNT(USES); i++) {
        const Batch *batch = USES[i] == PPSM_PARTS ? &lookups->parts : &lookups->exact_matches;
        for (size_t number = 0; batch->count && number < meter->table_count; number++) {
            if (meter->tables[number].use != USES[i]) continue;
            lists[count++] = start_probes(batch, &meter->tables[number], arena);
            if (count < TABLES_AT_ONCE) continue;
            read_probes(lists, count, arena);
            give_back(arena, used);
            count = 0;
        }
    }
    read_probes(lists, count, arena);
    give_back(arena, used);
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
    look_up_in_tables(lookups);
    for (int i = 0; lookups->has_own_words && i < parts->count; i++)
        try_on_context_and_banned(parts->keys[i], &parts->candidates[i]);
    empty(lookups);
}
