// The words that were found in the context.
#pragma once

#include "text/characters.h"

typedef struct {
    const uint32_t *points;
    int length;
} Word;

typedef struct {
    Word *at; // In lowercase letters. Some may stand twice.
    int count, room;
} Words;

static inline void add_word(Words *words, Word word) {
    if (word.length <= TABLES.matchers.dictionary.longest_entry && words->count < words->room)
        words->at[words->count++] = word;
}

static inline bool is_digit(uint32_t point) { return point >= '0' && point <= '9'; }
