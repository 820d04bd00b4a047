// A search is one password on its way through the matchers, with all that they have found in it.
//
// A cost is log10 of a number of guesses, so costs add up where guesses multiply. A span is the
// characters from `start` up to, but without, `end`.
#pragma once

#include "context/banned.h"
#include "context/context.h"
#include "text/characters.h"

// What a span was found to be. The fields are as in PpsmPart.
typedef struct {
    uint8_t kind, leak;
    uint16_t detail;
} Label;

// The cheapest match of each span, at `span_index`.
typedef struct {
    float *costs; // INFINITE where there is none. A later part's cost includes its `join_cost`.
    Label *labels;
} Matches;

// What the network's predictions make a password cost.
typedef struct {
    float *prefixes; // For the first so many characters, as a password of their own.
    float *steps;    // For each character, given those before it. NULL for an autoencoder.
    float ending;    // For stopping after the last one.
} NetworkCosts;

// What the attacker knows.
typedef struct {
    const PpsmMeter *meter;  // It has the lexicons.
    const Context *contexts; // The job's, and the account's.
    int context_count;
    Banned *banned; // A policy's banned words, or NULL.
} Attacker;

// What could be the stem in a template, as `rahul` is in `Rahul@123`. See estimate/templates.h.
enum { OF_PASSWORD, WITHOUT_LAST_LETTER, LISTED_STEMS };
typedef struct {
    // The known words, each at its cost in a stem: with no join, and with its usual capitals free.
    // The arrays are NULL in a nested search.
    Matches words;
    float listed[LISTED_STEMS]; // What a table of stems asks for the letters, or INFINITE.
} StemMatches;

// What one matcher noticed that a later one needs.
typedef struct {
    bool *copy_starts;   // By position. `otterotter` has one at 5, so a word may end there.
    int after_brackets;  // 2 in `[[otter]]`, and 0 where nothing wraps the password.
    int repeated_keys;   // How many characters are on a key that was struck before.
    int reversed_ending; // The length of the longest reversed word at the end: 5 in `321retto`.
    bool has_context;    // A word of the context is among the matches.
    bool is_leaked;      // The whole password has leaked, perhaps with other capitals.
} Clues;

typedef struct BaseWord BaseWord;

typedef struct Lookups Lookups;

typedef struct {
    Text password;
    int depth;          // 0, or in a nested search how many disguises were taken off.
    const float *costs; // Those of tables.json, as in `costs[COST_YEAR]`.
    Arena *arena;       // What a matcher takes is given back after its turn.
    Lookups *lookups;   // The queue that a group of searches shares. Only a matcher may use it.
    Attacker attacker;
    BaseWord *base_word; // NULL unless it is asked for.
    Matches matches;
    StemMatches stems;
    Clues clues;
} Search;

static inline int span_index(int start, int end) {
    return (int)((unsigned)(end * (end - 1)) / 2) + start;
}

static inline PpsmPart part_of(int start, int end, Label label, float cost) {
    return (PpsmPart){(uint16_t)start, (uint16_t)end, label.kind, label.leak, label.detail, cost};
}

static inline bool has_listed_stem(const Search *search) {
    return search->stems.listed[OF_PASSWORD] < INFINITE;
}

// People start a new part where the class of character changes. Cutting `sunset` into `suns` and
// `et` is less likely than cutting `sun123` after `sun`, so it costs more.
static inline float cut_cost(const Search *search, int position) {
    static const uint8_t BY_CLASSES[SYMBOL + 1][SYMBOL + 1] = {
        [DIGIT] = {COST_CUT_IN_DIGITS, COST_CUT_BEFORE_LETTER, COST_CUT_BEFORE_LETTER,
                   COST_NOTHING},
        [LOWERCASE] = {COST_NOTHING, COST_CUT_IN_LETTERS, COST_CUT_BEFORE_LETTER, COST_NOTHING},
        [UPPERCASE] = {COST_NOTHING, COST_CUT_IN_LETTERS, COST_CUT_IN_LETTERS, COST_NOTHING},
        [SYMBOL] = {COST_NOTHING, COST_NOTHING, COST_NOTHING, COST_NOTHING},
    };
    const Character **at = search->password.at;
    return search->costs[BY_CLASSES[at[position - 1]->char_class][at[position]->char_class]];
}

// What a part of this kind pays for coming after another. One that `follows` from what stands
// before it, as a repeat does, pays for no cut.
static inline float join_cost(const Search *search, int start, int kind) {
    if (!start || start == search->clues.after_brackets) return 0;
    float cut = TABLES.kinds[kind].follows ? 0 : cut_cost(search, start);
    return search->costs[TABLES.kinds[kind].join] + cut;
}

// Gives the search empty `matches`, `stems.words` and `clues`.
void open_matches(Search *search);

// Records a match, unless the span has a cheaper one. `cost` includes the join.
void offer_joined(Search *search, int start, int end, Label label, float cost);

// The same, with the join of this kind still to be added.
static inline void offer(Search *search, int start, int end, int kind, float cost, int detail) {
    offer_joined(search, start, end, (Label){(uint8_t)kind, 0, (uint16_t)detail},
                 cost + join_cost(search, start, kind));
}

// What a span's cheapest match costs without its join, or INFINITE.
float offered_cost(const Search *search, int start, int end);
