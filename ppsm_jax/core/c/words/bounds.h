// Look-ups that are spared, as nothing that they could find would change the estimate.
//
// These rest on the least that `twists.c` can ask for a word.
#pragma once

#include "matchers/matcher.h"

// For each start, the first end at which a known word is worth looking for. A shorter key in ASCII
// would match by chance, and save nothing; or it could not beat the search's rival.
const int *first_useful_ends(const Search *search);
