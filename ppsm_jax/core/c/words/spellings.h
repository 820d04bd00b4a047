// A look-alike can stand for one of several letters, and a digit also for itself.
#pragma once

#include "words/batch.h"

typedef struct {
    int start, end;
    int twists; // Reversed, or with an extra character, which stands at `gap`.
    int gap;
    bool keeps_digits;
    int most;
    bool lacks_usual; // The spelling with every usual letter is left out.
} Spelling;

// Proposes each mix of them, as in `mi11ion` and `w1111am`. The variant is the look-alikes'
// reading.
void propose_spellings(Batch *batch, Variant *variant, Spelling spelling);
