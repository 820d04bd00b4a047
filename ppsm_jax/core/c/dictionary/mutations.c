#include "dictionary/mutations.h"

_Static_assert(MUTATION_COUNT <= 16, "a part's `detail` has a flag for each mutation");

enum {
    SHORT_WORD = 4,
    // Those that `changed_characters` counts.
    BY_CHARACTER = FLAG(MUTATION_ACCENTS) | FLAG(MUTATION_SEPARATORS) | FLAG(MUTATION_LOOKALIKES) |
        FLAG(MUTATION_STRETCHED),
};

static int flag_if(bool holds, int mutation) { return holds ? FLAG(mutation) : 0; }

static int mutations_in(Counts counts, const PpsmWordInfo *info) {
    const Counts letters = {.letters = UINT8_MAX};
    int missing = flag_if(info->shortened, MUTATION_MISSING);
    if (!((counts.word & ~letters.word) | info->foreign)) return missing;
    // A Russian word in Latin letters, or the other way round, was typed on the wrong layout.
    bool is_in_other_script = (counts.foreign > 0) != (info->foreign > 0);
    bool on_wrong_layout = counts.layout || (is_in_other_script && info->kind != KIND_CONTEXT);
    return missing | flag_if(counts.capitals, MUTATION_CAPITALS) |
           flag_if(counts.accents, MUTATION_ACCENTS) |
           flag_if(counts.lookalikes, MUTATION_LOOKALIKES) |
           flag_if(counts.separators, MUTATION_SEPARATORS) |
           flag_if(counts.stretched, MUTATION_STRETCHED) |
           flag_if(on_wrong_layout, MUTATION_LAYOUT);
}

// Whether a separator follows nearly every character, as in `l-o-v-e-y-o-u`.
static bool is_spelt_out(const KnownWord *word) {
    int separators = word->counts.separators, others = word->end - word->start - separators;
    return others > SHORT_WORD ? separators + 1 >= others : separators > SHORT_WORD;
}

void find_mutations(KnownWord *word, const Candidate *candidate) {
    const Variant *variant = candidate->variant;
    const PpsmWordInfo *info = word->info;
    word->mutations = candidate->mutations | mutations_in(word->counts, info);
    if (word->counts.separators)
        word->is_spaced_phrase = TABLES.kinds[info->kind].has_words && !is_spelt_out(word);
    if (word->counts.capitals) {
        bool is_reversed = word->mutations & FLAG(MUTATION_REVERSED);
        word->starts_with_capital = variant->terms[word->start]->counts.capitals ||
                                    (is_reversed && variant->terms[word->end - 1]->counts.capitals);
    }
}

// What the mutations cost by being there at all, however many characters they change.
static float rules_cost(const float *costs, int mutations) {
    // One character out and another in is a single typo: a substitution or a swap.
    if (mutations & FLAG(MUTATION_EXTRA)) mutations &= ~FLAG(MUTATION_MISSING);
    float cost = 0;
    for (; mutations; mutations &= mutations - 1)
        cost += costs[TABLES.mutations[lowest_flag(mutations)].cost];
    return cost;
}

static int at_most(int count, int mutation) {
    return min_int(count, TABLES.mutations[mutation].most);
}

// For so many characters, the attacker must try both the changed and the unchanged form.
static int changed_characters(const KnownWord *word) {
    Counts counts = word->counts;
    return at_most(word->info->styled ? 0 : counts.accents, MUTATION_ACCENTS) +
           at_most(word->is_spaced_phrase ? 0 : counts.separators, MUTATION_SEPARATORS) +
           at_most(counts.lookalikes, MUTATION_LOOKALIKES) +
           at_most(counts.stretched, MUTATION_STRETCHED);
}

// Whether an attacker would try the word with a capital at once, and not only as a later rule.
static bool is_capital_expected(Text password, const KnownWord *word, int capitals) {
    int kind = word->info->kind;
    // In a passphrase, each word is written as the first one is.
    bool as_before = word->start && joins_words(password, word->start - 1) &&
                     password.at[0]->char_class == UPPERCASE;
    // A lone capital can be the character that a typo put in, as in `Xpassword`.
    bool may_be_typo = capitals == 1 && word->mutations & FLAG(MUTATION_EXTRA);
    // Rules for leet mostly give a word a capital too.
    return kind == KIND_CONTEXT || kind == KIND_SENTENCE || as_before || may_be_typo ||
           word->counts.lookalikes;
}

// `Dragon` or `DRAGON` is one choice, and each capital elsewhere, as in `draGon`, is a further one.
static MutationCost price_capitals(const Search *search, KnownWord *word) {
    const float *costs = search->costs;
    int capitals = word->counts.capitals, letters = word->counts.letters;
    int at_start = word->starts_with_capital;
    // One letter in the wrong case can be the typo: `X` in `dragXon`, or `x` in `DRAGxON`.
    if (word->mutations & FLAG(MUTATION_EXTRA) && at_start < capitals && capitals < letters) {
        if (capitals + 1 < letters) capitals--;
        letters--;
    }
    if (!capitals) word->mutations &= ~FLAG(MUTATION_CAPITALS);
    if (!capitals || word->info->styled) return (MutationCost){0, 0};

    int odd_count = max_int(min_int(capitals - at_start, letters - capitals), 0);
    float odd =
        min_float(costs[COST_ODD_CAPITAL] * (float)odd_count, costs[COST_CHOICE] * (float)letters);
    // In a phrase, a few capitals will be those that start its words.
    int most_words = letters / 3 + 1;
    if (word->is_spaced_phrase) most_words = max_int(word->counts.separators + 2, most_words);
    if (TABLES.kinds[word->info->kind].has_words && capitals <= most_words)
        odd = min_float(costs[COST_PHRASE_CAPITALS], odd);

    float usual = costs[COST_CHOICE];
    if (!is_capital_expected(search->password, word, capitals)) {
        usual = costs[COST_CAPITALS];
        if (capitals > 1 && capitals == letters) usual += costs[COST_ALL_CAPITALS];
    }
    return (MutationCost){odd + usual, usual};
}

MutationCost price_mutations(const Search *search, KnownWord *word) {
    const float *costs = search->costs;
    MutationCost cost = {0, 0};
    if (word->counts.capitals) cost = price_capitals(search, word);
    if (word->mutations & BY_CHARACTER)
        cost.total += costs[COST_CHOICE] * (float)changed_characters(word);

    int disguises = word->mutations & ~CASE_AND_ACCENTS;
    if (word->is_spaced_phrase) disguises &= ~FLAG(MUTATION_SEPARATORS);
    // `ghbdtn` is `привет` on its keys. Attackers try such words both ways, so that needs no rule.
    bool on_its_keys = word->info->foreign && !word->counts.foreign && !word->counts.layout;
    cost.total += rules_cost(costs, disguises & ~flag_if(on_its_keys, MUTATION_LAYOUT)) +
                  (on_its_keys ? costs[COST_CHOICE] : 0) +
                  (word->is_spaced_phrase ? costs[COST_SEPARATOR] : 0);
    if (!disguises || word->info->kind == KIND_SENTENCE) return cost;

    // Only the commonest entries get every rule. The rarer an entry, the later its mutations come.
    float share = disguises & TYPOS ? costs[COST_EDITED_SHARE] : 0;
    if (on_its_keys || disguises & (FLAG(MUTATION_LOOKALIKES) | FLAG(MUTATION_SEPARATORS)))
        share += costs[COST_RESTYLED_SHARE];
    cost.total += share * max_float(word->info->cost - costs[COST_MUTATED_ALIKE], 0);
    return cost;
}
