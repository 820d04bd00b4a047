#include "words/variants.h"

#include "text/readings.h"

// What a reading puts in the place of a character that it leaves out.
static const Term SWALLOWED = {{0, 1, 1}, {.lookalikes = 1}};
static const Term SQUEEZED = {{0, 1, 1}, {.stretched = 1}};

int readings_wanted(const PpsmCharacters *characters, Text password) {
    int wanted = FLAG(READING_PLAIN) | password.at[0]->calls_for, doubled = 0;
    for (int i = 1; i < password.length; i++) {
        const Character *before = password.at[i - 1], *own = password.at[i];
        wanted |= own->calls_for | characters->called_for[before->stand_in][own->stand_in];
        doubled += own->key == before->key;
    }
    return wanted | (doubled > 1 ? FLAG(READING_SQUEEZED) : 0);
}

// Puts a letter in the place of the symbols that draw it, the longest drawing first.
static void join_drawings(const PpsmCharacters *characters, Text password, const Term **terms,
                          Arena *arena) {
    uint32_t *signs = TAKE(arena, uint32_t, password.length);
    for (int i = 0; i < password.length; i++) signs[i] = password.at[i]->stand_in;
    for (int at = 0; at + 1 < password.length; at++) {
        if (!(characters->called_for[signs[at]][signs[at + 1]] & FLAG(READING_LONG_LOOKALIKE)))
            continue;
        int widest = 1;
        for (int i = 0; i < COUNT(TABLES.long_lookalikes); i++) {
            int width =
                starts_with(signs + at, password.length - at, TABLES.long_lookalikes[i].from);
            if (width <= widest) continue;
            widest = width;
            const Character *letter = &characters->ready[TABLES.long_lookalikes[i].to[0]];
            terms[at] = &letter->readings[READING_LONG_LOOKALIKE];
        }
        for (; widest > 1; widest--) terms[++at] = &SWALLOWED;
    }
}

static void squeeze(Text password, const Term **terms) {
    for (int i = 1; i < password.length; i++) {
        if (password.at[i]->key == password.at[i - 1]->key) terms[i] = &SQUEEZED;
    }
}

Variant *read_as(Search *search, int reading) {
    Arena *arena = search->arena;
    Text password = search->password;
    int length = password.length;
    const Term **terms = TAKE(arena, const Term *, length);
    for (int i = 0; i < length; i++) terms[i] = &password.at[i]->readings[reading];
    if (reading == READING_LONG_LOOKALIKE)
        join_drawings(search->meter->characters, password, terms, arena);
    if (reading == READING_SQUEEZED) squeeze(password, terms);

    Hash *prefixes = TAKE(arena, Hash, length + 1), hash = EMPTY_HASH;
    Tally *tallies = TAKE(arena, Tally, length + 1), tally = {0};
    prefixes[0] = hash;
    tallies[0] = tally;
    for (int i = 0; i < length; i++) {
        prefixes[i + 1] = hash = joined(hash, terms[i]->hash);
        tallies[i + 1].all = tally.all += terms[i]->tally.all;
    }
    Variant *variant = TAKE(arena, Variant, 1);
    *variant = (Variant){search, terms, prefixes, tallies, NULL, NULL, reading};
    if (reading == READING_PLAIN) return variant;

    int *differs_from = TAKE(arena, int, length), end = length + 1;
    for (int i = length - 1; i >= 0; i--) {
        uint64_t plain = password.at[i]->readings[READING_PLAIN].hash.key;
        differs_from[i] = end = terms[i]->hash.key != plain ? i + 1 : end;
    }
    variant->differs_from = differs_from;
    return variant;
}

const Hash *backward_prefixes(Variant *variant) {
    if (variant->backward) return variant->backward;
    int length = variant->search->password.length;
    Hash *prefixes = TAKE(variant->search->arena, Hash, length + 1), hash = EMPTY_HASH;
    prefixes[0] = hash;
    for (int i = 1; i <= length; i++)
        prefixes[i] = hash = joined(hash, variant->terms[length - i]->hash);
    return variant->backward = prefixes;
}
