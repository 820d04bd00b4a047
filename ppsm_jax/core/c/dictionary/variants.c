#include "dictionary/variants.h"

// What a reading puts in the place of a character that it leaves out.
static const Term SWALLOWED = {{0, 1, 1}, {.lookalikes = 1}};
static const Term SQUEEZED = {{0, 1, 1}, {.stretched = 1}};

int readings_suggested(const PpsmCharacters *characters, Text password) {
    int suggested = FLAG(READING_PLAIN) | password.at[0]->suggests, doubled = 0;
    for (int i = 1; i < password.length; i++) {
        const Character *before = password.at[i - 1], *own = password.at[i];
        suggested |= own->suggests | characters->suggested_by_pair[before->ascii][own->ascii];
        doubled += own->key == before->key;
    }
    return suggested | (doubled > 1 ? FLAG(READING_SQUEEZED) : 0);
}

// Puts a letter in the place of the symbols that draw it, as `|\/|` draws `m`. The longest
// drawing wins.
static void join_drawings(const PpsmCharacters *characters, Text password, const Term **terms,
                          Arena *arena) {
    uint32_t *codes = TAKE(arena, uint32_t, password.length);
    for (int i = 0; i < password.length; i++) codes[i] = password.at[i]->ascii;
    for (int at = 0; at + 1 < password.length; at++) {
        if (!(characters->suggested_by_pair[codes[at]][codes[at + 1]] &
              FLAG(READING_LONG_LOOKALIKE)))
            continue;
        int widest = 1;
        for (int i = 0; i < COUNT(TABLES.long_lookalikes); i++) {
            int width =
                starts_with(codes + at, password.length - at, TABLES.long_lookalikes[i].from);
            if (width <= widest) continue;
            widest = width;
            const Character *letter = &characters->ready[TABLES.long_lookalikes[i].to[0]];
            terms[at] = &letter->readings[READING_LONG_LOOKALIKE];
        }
        for (; widest > 1; widest--) terms[++at] = &SWALLOWED;
    }
}

// Leaves out repeated keys: `draaagon` reads as `dragon`.
static void squeeze(Text password, const Term **terms) {
    for (int i = 1; i < password.length; i++) {
        if (password.at[i]->key == password.at[i - 1]->key) terms[i] = &SQUEEZED;
    }
}

static int *find_differences(Text password, const Term **terms, Arena *arena) {
    int *differs_from = TAKE(arena, int, password.length), end = password.length + 1;
    for (int i = password.length - 1; i >= 0; i--) {
        uint64_t plain = password.at[i]->readings[READING_PLAIN].hash.key;
        differs_from[i] = end = terms[i]->hash.key != plain ? i + 1 : end;
    }
    return differs_from;
}

Variant *read_as(Search *search, int reading) {
    Arena *arena = search->arena;
    Text password = search->password;
    int length = password.length;
    const Term **terms = TAKE(arena, const Term *, length);
    for (int i = 0; i < length; i++) terms[i] = &password.at[i]->readings[reading];
    if (reading == READING_LONG_LOOKALIKE)
        join_drawings(search->attacker.meter->characters, password, terms, arena);
    if (reading == READING_SQUEEZED) squeeze(password, terms);

    Hash *prefixes = TAKE(arena, Hash, length + 1), hash = EMPTY_HASH;
    Counts *counts = TAKE(arena, Counts, length + 1), sum = {0};
    prefixes[0] = hash;
    counts[0] = sum;
    for (int i = 0; i < length; i++) {
        const Term *term = terms[i];
        counts[i + 1].all = sum.all += term->counts.all;
        prefixes[i + 1] = hash = joined(hash, term->hash);
    }
    int *differs_from = reading == READING_PLAIN ? NULL : find_differences(password, terms, arena);
    Variant *variant = TAKE(arena, Variant, 1);
    *variant = (Variant){search, terms, prefixes, counts, differs_from, NULL, reading};
    return variant;
}

void hash_backwards(Variant *variant) {
    int length = variant->search->password.length;
    Hash *prefixes = TAKE(variant->search->arena, Hash, length + 1), hash = EMPTY_HASH;
    const Term **terms = variant->terms;
    prefixes[0] = hash;
    for (int i = 1; i <= length; i++) prefixes[i] = hash = joined(hash, terms[length - i]->hash);
    variant->backward = prefixes;
}
