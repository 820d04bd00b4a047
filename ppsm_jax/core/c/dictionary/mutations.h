// Mutations are what people do to a word to disguise it: capitals, leet, a typo, a reversal and so
// on. An attacker tries them by rules, so each one multiplies the guesses that the word takes.
// tables.json lists them. An explanation shows them under the name `twists`.
#pragma once

#include "dictionary/variants.h"

enum {
    TYPOS = FLAG(MUTATION_MISSING) | FLAG(MUTATION_EXTRA), // Both together: a changed character.
    CASE_AND_ACCENTS = FLAG(MUTATION_CAPITALS) | FLAG(MUTATION_ACCENTS), // They disguise nothing.
};

// A span of a variant that could be a known word.
typedef struct {
    const Variant *variant;
    uint16_t start, end;
    uint16_t mutations; // Those that made its key, beyond what the variant's reading did.
} Candidate;

static inline Candidate candidate_of(const Variant *variant, int start, int end, int mutations) {
    return (Candidate){variant, (uint16_t)start, (uint16_t)end, (uint16_t)mutations};
}

static inline bool may_be_mutated(int start, int end) {
    __auto_type limits = &TABLES.matchers.dictionary;
    return end - start >= limits->shortest_mutated && end - start <= limits->longest_mutated;
}

// A known word as it stands in the password.
typedef struct {
    const PpsmWordInfo *info;
    int start, end;
    Counts counts;
    int mutations;            // As flags.
    bool starts_with_capital; // If it is reversed, at either end.
    bool is_spaced_phrase;    // Its separators part words, as in `i love you` and not `l-o-v-e`.
} KnownWord;

// Most words that are found stand just as the lexicon has them.
static inline bool is_mutated(const Candidate *candidate, const PpsmWordInfo *info, Counts counts) {
    const Counts letters = {.letters = UINT8_MAX};
    return candidate->mutations | info->shortened | info->foreign | (counts.word & ~letters.word);
}

// Fills in the word's fields from `mutations` on.
void find_mutations(KnownWord *word, const Candidate *candidate);

typedef struct {
    float total;
    float usual_capitals; // The part of it that is for `Dragon` or `DRAGON`.
} MutationCost;

// It takes MUTATION_CAPITALS from the word if its only capital is the typo, as in `dragXon`.
MutationCost price_mutations(const Search *search, KnownWord *word);
