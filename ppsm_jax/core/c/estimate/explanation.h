// Chooses the parts that explain a password to a person.
//
// They need not be the ones that rate it. Where a plain reading costs about as much as the
// cheapest, the plain one is shown: `Michael1987` is a name and a year, though the leaked password
// `Michael1` and the run `987` may come a little sooner.
#pragma once

#include "search.h"

// Writes them in order, and returns how many there are. `parts` has room for one a character.
int explaining_parts(const Search *search, const NetworkCosts *network, PpsmPart *parts);
