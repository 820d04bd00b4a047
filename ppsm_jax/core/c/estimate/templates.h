// Reads a whole password as a stem in a template: `Rahul@123` is `rahul` in `W@123`.
//
// The ordinary parse pays for a capital, a sign and a number as three separate surprises. But
// people who must meet a policy add all three by one habit, and a hybrid attack, which joins each
// word to each common affix, knows that. The estimate is the cheaper of the two readings.
#pragma once

#include "estimate/affixes.h"
#include "estimate/stems.h"

typedef struct {
    float cost; // INFINITE if the password has no such reading.
    Stems stems;
    int stem_end;
    Affixes affixes;
} Templated;

// `network` may be NULL. `for_reader` is as in stems.h.
Templated read_as_templated(const Search *search, const NetworkCosts *network, bool for_reader);

// Writes the parts, in order, and returns how many there are.
int templated_parts(const Search *search, const Templated *reading, PpsmPart *parts);
