// Turns a hit in a lexicon into a match: decides whether it counts, what it costs and what to call
// it. Its cost is its rank in the lexicon, plus its mutations, plus its join to the part before.
#pragma once

#include "dictionary/mutations.h"

void offer_word(const Candidate *candidate, const PpsmWordInfo *info);
