// The stem of a password is what stands between its affixes: `Taylor_Swift` in `Taylor_Swift89!`.
//
// It is a run of known parts, or else letters that are left to the network or to brute force. Its
// usual capitals cost nothing here, because the template pays for them (see templates.h).
#pragma once

#include "search.h"

// The cheapest stems that begin at one place. Both arrays are indexed by the stem's end.
typedef struct {
    int start;
    float *costs;         // INFINITE where no stem ends.
    PpsmPart *last_parts; // The part before one of these is at `last_parts[its start]`.
} Stems;

// Only those that reach `after_letters` are sure to be found.
// With `for_reader`, readings that a person would find far-fetched cost more.
Stems find_stems(const Search *search, int start, int after_letters, bool for_reader);

// Adds the stem that is all the letters up to `end`, taken as a word that no list holds.
void add_unknown_stem(Stems *stems, const Search *search, const NetworkCosts *network, int end,
                      bool for_reader);

// Writes the parts of the stem that ends at `end`, in order, and returns how many there are.
int stem_parts(const Stems *stems, int end, PpsmPart *parts);
