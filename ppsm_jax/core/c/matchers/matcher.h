// What a matcher is given, and how it says what it found.
//
// A matcher is a file in this folder with a function `match_NAME`, and a table of that NAME under
// "matchers" in tables.json. They run in the order of their tables, and the first wins a tie.
#pragma once

#include "text/characters.h"
#include "words/banned.h"
#include "words/context.h"

typedef struct {
    uint8_t kind, leak; // As in PpsmPart.
    uint16_t detail;
} Label;

static inline PpsmPart part_of(int start, int end, Label label, float cost) {
    return (PpsmPart){(uint16_t)start, (uint16_t)end, label.kind, label.leak, label.detail, cost};
}

// The cheapest match of each span, at `span_index`.
typedef struct {
    float *costs; // INFINITE where there is none. All but a first part pay for their join.
    Label *labels;
} Matches;

// What the network asks, in log10 guesses.
typedef struct {
    float *prefixes; // For the first so many characters as a password of their own.
    float *steps;    // For each character, given those before it. NULL if it does not say.
    float ending;    // For stopping after the last one.
} NetworkCosts;

typedef struct BaseWord BaseWord;
typedef struct Lookups Lookups;

typedef struct {
    Text password;
    const PpsmMeter *meter;
    const float *costs; // By their numbers, as COST_YEAR.
    const Context *contexts;
    int context_count;
    int depth;        // How many disguises were taken off to give this password.
    Arena *arena;     // What a matcher takes is given back after its turn.
    Lookups *lookups; // Shared by the searches that run together. Only a matcher may use it.
    Matches matches;
    // The known words again, each at what it costs in a template's stem: with no join, and with its
    // usual capitals free. A search under a disguise has none, and its arrays are NULL.
    Matches stem_words;
    // NULL, unless only the guesses are wanted. Then a match that cannot beat it may be left out.
    const NetworkCosts *rival;
    Banned *banned;      // Or NULL.
    bool is_leaked;      // As it stands, or but for its capitals.
    BaseWord *base_word; // NULL unless it is asked for.
    float *cuts;         // For each place, what it costs that a new part starts there.
    bool *seams;         // For each place, whether a copy of what came before starts or ends there.
    int opening;         // Where the password proper starts, after signs that wrap it.
    int copies;          // How many characters have a key that was struck before.
    int reversed_ending; // The length of the longest reversed word that closes it, cheapest or not.
    float listed_stem;   // What a table of stems asks for its letters, or INFINITE.
    bool has_context;    // Whether a match is of that kind.
} Search;

#define DECLARE_MATCHER(name) void name(Search *search);
FOR_EACH_MATCHER(DECLARE_MATCHER)

static inline bool has_listed_stem(const Search *search) { return search->listed_stem < INFINITE; }

static inline int span_index(int start, int end) { return end * (end - 1) / 2 + start; }

// What a part of this kind pays for coming after another. One that `follows` from what stands
// before it, as a repeat does, makes no cut.
static inline float join_cost(const Search *search, int start, int kind) {
    if (!start || start == search->opening) return 0;
    float cut = TABLES.kinds[kind].follows ? 0 : search->cuts[start];
    return search->costs[TABLES.kinds[kind].join] + cut;
}

// A span, with the log10 of the guesses that it takes, its join included.
void offer_joined(Search *search, int start, int end, Label label, float cost);

// The same, with the join of this kind still to be added.
static inline void offer(Search *search, int start, int end, int kind, float cost, int detail) {
    offer_joined(search, start, end, (Label){(uint8_t)kind, 0, (uint16_t)detail},
                 cost + join_cost(search, start, kind));
}

// What was offered for a span, or INFINITE.
float offered_cost(const Search *search, int start, int end);

// Offers a run whole, and without the characters that it may leave to the parts around it.
enum { SHORTEST_RUN = 3 };
typedef void OfferRun(Search *search, int start, int end, const void *lane);
void offer_trimmed(Search *search, int start, int end, OfferRun *offer_run, const void *lane);

// What it costs to say which of so many characters take the shift key.
static inline float shift_cost(const Search *search, int shifts) {
    return search->costs[COST_CHOICE] * (float)least(shifts, TABLES.most_shifts);
}

// The shortest runs are mostly there by chance, and no attacker builds on those.
static inline float luck_cost(const Search *search, int length, int of_shortest) {
    return search->costs[of_shortest] / (float)(1 << least(length - SHORTEST_RUN, 16));
}

#define NUMBER_MATCHER(name) NUMBER_OF_##name,
enum { FOR_EACH_MATCHER(NUMBER_MATCHER) MATCHER_COUNT };

// Each fills in `search->matches`: with none, with one matcher's, or with every matcher's.
void open_matches(Search *search);
void find_matches_of(Search *search, int matcher);
void find_all_matches(Search *const *searches, int count);

// Searches what is left of the password without a disguise. Past these limits, nothing is.
enum { DEEPEST = 2, LONGEST_INNER = 80 };
Search search_within(const Search *outer, Text inner);
