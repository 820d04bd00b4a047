// Spares the look-ups that could not change the estimate, whatever they found.
#pragma once

#include "search.h"

// For each start, the first end at which a known word is worth looking for. A shorter span is
// either so short that it would match by chance, or the network already asks less for it than any
// word in that position could cost.
const int *first_useful_ends(const Search *search);
