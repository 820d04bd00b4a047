// A parse cuts a password into parts: `otter1987!` into a word, a year and a symbol. The cheapest
// parse is a shortest path from the password's start to its end, over spans.
//
// Besides what the matchers found, any span can be brute-forced, or left to the network. The
// cost of a path is the log10 of the product of its parts' guesses.
#pragma once

#include "search.h"

// Brute force or the network can cover any span, at a cost that is a sum over its characters. So
// the span from `start` to `end` costs entries[start] + totals[end].
typedef struct {
    float *entries, *totals;
} OpenEnded;

// A run of letters that no lexicon holds, but that is spelt like a word.
typedef struct {
    int start;
    float cost; // With its join. INFINITE where there is no such run.
} UnlistedWord;

typedef struct {
    const Search *search;
    const NetworkCosts *network;
    float handicap; // Added to each span that is left to the network, to favour the matchers.
    OpenEnded brute_force, predicted;
    float *best;    // The cheapest way to each position.
    float in_parts; // The cheapest way to the end that does not leave all of it to the network.
    const UnlistedWord *words; // By their ends. NULL if there can be none.
} Parse;

// Whoever can reach a password can try it with any one character more.
static inline float appending_cost(const float *costs, const Character *last) {
    return max_float(costs[COST_APPENDED], last->size_cost + costs[COST_POSITION]);
}

// Without a network, only matches and brute force are left.
Parse parse_password(const Search *search, const NetworkCosts *network, float handicap);

// Writes the spans of the cheapest path, in order, and returns how many there are.
int parts_of(const Parse *parse, PpsmPart *parts);
