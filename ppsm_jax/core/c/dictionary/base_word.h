// The word that a password is built on, in lowercase and without its mutations: `password` for
// `P@ssw0rd2026!`. An audit counts these.
#pragma once

#include "dictionary/mutations.h"

struct BaseWord {
    uint32_t points[PPSM_MAX_LENGTH];
    int length;
    int letters; // Those that stand in the password as letters.
    float cost;
};

static inline BaseWord *no_base_word(Arena *arena) {
    BaseWord *word = TAKE(arena, BaseWord, 1);
    word->length = word->letters = 0;
    word->cost = 0;
    return word;
}

// Keeps a known word, if it has more of the password's letters than those before it.
void consider_base_word(const Search *search, const Candidate *candidate, const PpsmWordInfo *info,
                        int mutations);

// Writes it. Where no known word has the letters of the longest run, that run is the word.
void write_base_word(const Search *search, const PpsmPart *parts, int count, uint32_t *points);
