// What a matcher is given, and how it says what it found.
//
// A matcher is a file in this folder with a function `match_NAME`, and a table of that NAME under
// "matchers" in tables.json. They run in the order of their tables, and the first wins a tie.
#pragma once

#include "text/characters.h"
#include "words/context.h"

typedef struct {
    uint16_t kind, detail; // As in PpsmPart.
} Label;

// The cheapest match of each span, at `span_index`.
typedef struct {
    float *costs; // INFINITE where there is none. All but a first part pay for their join.
    Label *labels;
    int *
        regular_until; // By start: the furthest end of a match that follows a rule, as a walk does.
} Matches;

typedef struct {
    Text password;
    const PpsmMeter *meter;
    const Context *contexts;
    int context_count;
    Arena *arena; // What a matcher takes is given back after it.
    Matches matches;
} Search;

#define DECLARE_MATCHER(name) void name(Search *search);
FOR_EACH_MATCHER(DECLARE_MATCHER)

static inline int span_index(int start, int end) { return end * (end - 1) / 2 + start; }

// A span, with the log10 of the guesses that it takes as a part of this kind.
void offer(Search *search, int start, int end, int kind, float cost, int detail);

// Offers a run whole, and without the characters that it may leave to the parts around it.
enum { SHORTEST_RUN = 3 };
typedef void OfferRun(Search *search, int start, int end, const void *lane);
void offer_trimmed(Search *search, int start, int end, OfferRun *offer_run, const void *lane);

// Fills in `search->matches`, from one matcher or from all.
enum { ALL_MATCHERS = -1 };
void find_matches(Search *search, int only);
