// The cheapest parse: a shortest path from a password's start to its end, over spans.
//
// Besides what the matchers found, any span can be brute-forced, or left to the network. The
// cost of a path is the log10 of the product of its parts' guesses.
#pragma once

#include "matchers/matcher.h"

// Spans that may have any length: from `start` to `end`, one costs entries[start] + totals[end].
typedef struct {
    float *entries, *totals;
} OpenEnded;

typedef struct {
    const Search *search;
    const NetworkCosts *network;
    float handicap; // On what the network alone accounts for.
    OpenEnded forced, predicted;
    float *best;    // The cheapest way to each place.
    float in_parts; // The cheapest way to the end that does not leave all of it to the network.
} Parse;

// Whoever can reach a password can try it with any one character more.
static inline float appending_cost(const float *costs, const Character *last) {
    return higher(costs[COST_APPENDED], last->size_cost + costs[COST_PLACE]);
}

// Without a network, only matches and brute force are left.
Parse parse_password(const Search *search, const NetworkCosts *network, float handicap);

// Writes the spans of the cheapest path, in order, and returns how many there are.
int parts_of(const Parse *parse, PpsmPart *parts);
