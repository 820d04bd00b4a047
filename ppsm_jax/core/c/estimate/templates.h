// Reads a whole password as a stem in a template: `Rahul@123` is `rahul` in `W@123`.
//
// The ordinary parse pays for a capital, a symbol and a number as three separate surprises. But
// people who must meet a policy add all three by one habit, and a hybrid attack, which joins each
// word to each common affix, knows that. The estimate is the cheaper of the two readings.
#pragma once

#include "estimate/affixes.h"
#include "estimate/stems.h"

typedef struct {
    float cost; // INFINITE if the password has no such reading.
    Stems stems;
    int stem_end; // 0 if it has none.
    Affixes affixes;
    bool has_one_more; // The password's last character stands outside the template.
} Templated;

// The lower of `cost`, which is the ordinary parse's, and what a stem in a template takes.
float lowered_by_templates(const Search *search, const NetworkCosts *network, float cost);

// The reading that a person would give, as stems.h says.
Templated templated_for_reader(const Search *search, const NetworkCosts *network);

// Writes the parts, in order, and returns how many there are.
int templated_parts(const Search *search, const Templated *reading, PpsmPart *parts);
