// Splits what is known of a site or a user into the words that are worth looking for.
#pragma once

#include "arena.h"
#include "text/folding.h"

typedef struct {
    const uint32_t *points;
    int length;
} Word;

typedef struct {
    Word *at; // In small letters. Some may stand twice.
    int count;
} Words;

Words context_words(Unicode unicode, Word text, Arena *arena);
