// A leaked password is in a table of wholes only if the other matchers would rate it higher. So it
// can be rated without them, unless there is context, or a lexicon that its builder did not see.
#pragma once

#include "matchers/matcher.h"

enum { MOST_TABLES = 3 };

typedef struct {
    const PpsmTable *tables[MOST_TABLES];
    Probe probes[MOST_TABLES];
    int count;
    uint64_t key;
} WholeProbes;

// Starts to fetch what `match_whole` will need.
WholeProbes send_whole(const Search *search);

// If the password has leaked just as it stands, that becomes its only match.
bool match_whole(Search *search, const WholeProbes *sent);
