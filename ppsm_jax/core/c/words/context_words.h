// Splits what is known of a site or a user into the words that are worth looking for.
#pragma once

#include "text/characters.h"

typedef struct {
    const uint32_t *points;
    int length;
} Word;

typedef struct {
    Word *at; // In small letters. Some may stand twice.
    int count, room;
} Words;

Words context_words(const PpsmCharacters *characters, Word text, Arena *arena);

// Adds the text's dates and phone numbers, as digits alone. See context_numbers.c.
void add_numbers(Words *words, const PpsmCharacters *characters, Word text, Arena *arena);

static inline void add_word(Words *words, Word word) {
    if (word.length <= TABLES.matchers.words.longest_entry && words->count < words->room)
        words->at[words->count++] = word;
}

static inline bool is_digit(uint32_t point) { return point >= '0' && point <= '9'; }
