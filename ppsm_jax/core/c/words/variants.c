#include "words/variants.h"

#include "text/readings.h"

enum { HALVED_RUN = 4 }; // A doubled letter, with each character typed twice.

// What a reading puts in the place of a character that it leaves out.
static const Term SWALLOWED = {{0, 1, 1}, {.lookalikes = 1}};
static const Term SQUEEZED = {{0, 1, 1}, {.stretched = 1}};

int readings_wanted(const PpsmCharacters *characters, Text password) {
    int wanted = FLAG(READING_PLAIN), doubled = 0, run = 1;
    for (int i = 1; i < password.length; i++) {
        const Character *before = password.at[i - 1], *own = password.at[i];
        wanted |= characters->called_for[before->stand_in][own->stand_in];
        doubled += own->key == before->key;
        run = own->key == before->key ? run + 1 : 1;
        wanted |= run == HALVED_RUN ? FLAG(READING_HALVED) : 0;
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

// Of equal characters in a row, keeps the first, and the one at `also_kept`, counting from 1.
static void squeeze(Text password, const Term **terms, int also_kept) {
    for (int i = 1, run = 1; i < password.length; i++) {
        run = password.at[i]->key == password.at[i - 1]->key ? run + 1 : 1;
        if (run != 1 && run != also_kept) terms[i] = &SQUEEZED;
    }
}

static bool is_twisted(const Term *term) {
    return term->tally.lookalikes + term->tally.separators + term->tally.stretched +
           term->tally.layout;
}

Variant read_as(const PpsmCharacters *characters, Text password, int reading, Arena *arena) {
    int length = password.length;
    const Term **terms = TAKE(arena, const Term *, length);
    for (int i = 0; i < length; i++) terms[i] = &password.at[i]->readings[reading];
    if (reading == READING_LONG_LOOKALIKE) join_drawings(characters, password, terms, arena);
    if (reading == READING_SQUEEZED) squeeze(password, terms, 1);
    if (reading == READING_HALVED) squeeze(password, terms, HALVED_RUN);

    Hash *prefixes = TAKE(arena, Hash, length + 1), hash = EMPTY_HASH;
    Tally *tallies = TAKE(arena, Tally, length + 1), tally = {0};
    prefixes[0] = hash;
    tallies[0] = tally;
    for (int i = 0; i < length; i++) {
        prefixes[i + 1] = hash = joined(hash, terms[i]->hash);
        tallies[i + 1].all = tally.all += terms[i]->tally.all;
    }
    if (reading == READING_PLAIN) return (Variant){terms, prefixes, tallies, NULL};

    int *differs_from = TAKE(arena, int, length), end = length + 1;
    for (int i = length - 1; i >= 0; i--) {
        // A drawing's letter is not twisted itself, but its symbols that follow are.
        bool drawn = i + 1 < length && terms[i + 1] == &SWALLOWED;
        differs_from[i] = end = is_twisted(terms[i]) || drawn ? i + 1 : end;
    }
    return (Variant){terms, prefixes, tallies, differs_from};
}
