// A look-alike can stand for one of several letters, and a digit also for itself.
#pragma once

#include "words/batch.h"

// A character that can be something besides its usual letter.
typedef struct {
    int at, count;
    uint64_t changes[MOST_OTHER_LETTERS]; // To its key.
} Choices;

typedef struct {
    Variant *variant; // The look-alikes' reading.
    Choices *choices;
    int count;
} Speller;

Speller open_speller(Variant *variant, bool keeps_digits);

typedef struct {
    int start, end;
    int twists; // Reversed, or with an extra character, which stands at `gap`.
    int gap;
    int most;
    bool lacks_usual; // The spelling with every usual letter is left out.
} Spelling;

// Proposes each mix of the choices, as in `mi11ion` and `w1111am`.
void propose_spellings(const Speller *speller, Spelling spelling);
