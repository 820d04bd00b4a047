// A shortcut for a password that has leaked just as it stands, such as `tigger1984`.
//
// To stay small, the tables of exact matches hold only passwords that the other matchers would
// rate too high. So one that is found there can be rated without running them. That does not hold
// with context, or with a second lexicon that the tables' builder never saw.
#pragma once

#include "dictionary/table.h"
#include "search.h"

enum { MOST_TABLES = 3 };

typedef struct {
    const PpsmTable *tables[MOST_TABLES];
    Probe probes[MOST_TABLES];
    int count; // 0 where the shortcut does not apply.
    uint64_t key;
} ExactProbes;

// Starts to fetch what `match_exactly` will need.
ExactProbes start_exact_probes(const Search *search);

// Returns whether the password was found. If so, `exact` becomes a copy of the search with that
// as its only match.
bool match_exactly(const Search *search, const ExactProbes *probes, Search *exact);
