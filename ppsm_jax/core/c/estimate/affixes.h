// What a password's affixes and capitals cost together, by the lexicon's table of templates.
//
// A template is written with one letter in the place of the stem: `w` for lowercase letters, `W`
// for a capital first, and `U` for all capitals. So `Rahul@123` has the template `W@123`. The table
// also has templates in which a slot stands for the number: `Y` for a year or a date, and `N` for
// any other. So `W@Y` serves `Rahul@2031`, though no leak has that year yet.
// ppsm_jax/lexicons/templates.py builds the table.
#pragma once

#include "search.h"

// The digits of an affix, from the first to the last. It is empty if there are none.
typedef struct {
    int start, end;
    int kind;   // KIND_YEAR, KIND_DATE or KIND_CONTEXT; or KIND_AFFIX for any other number.
    float cost; // Of filling a slot with it. INFINITE if it is no one number.
} Number;

typedef struct {
    float cost; // INFINITE if no table has the template.
    Number number;
} Affixes;

// Starts to fetch what `price_affixes` will need for the usual stem, which is all the letters.
void prefetch_template(const Search *search);

// Of what stands before `stem_start` and from `stem_end` on. Neither may hold a letter.
Affixes price_affixes(const Search *search, int stem_start, int stem_end);
