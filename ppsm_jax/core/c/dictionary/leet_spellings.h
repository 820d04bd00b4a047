// In leet, one character can stand for several letters: `1` is `i` or `l`, or just a digit. This
// looks a span up in each mix of those.
#pragma once

#include "dictionary/lookups.h"

// A character that can be something besides its usual letter.
typedef struct {
    int at, count;
    uint64_t changes[MOST_OTHER_LETTERS]; // What each other letter adds to the usual one's hash.
} Choices;

typedef struct {
    Variant *variant; // In the leet reading.
    Choices *choices;
    int count;
} Speller;

// With `keeps_digits`, each digit is tried as itself too.
Speller open_speller(Variant *variant, bool keeps_digits);

typedef struct {
    int start, end;
    int mutations; // Reversed, or with an extra character, which stands at `gap`.
    int gap;
    int most;         // Spellings to try.
    bool lacks_usual; // The spelling with every usual letter is left out.
} Spelling;

// Queues each mix of the choices, as in `mi11ion` and `w1111am`.
void queue_spellings(const Speller *speller, Spelling spelling);
