#include "dictionary/known_word.h"

#include "dictionary/base_word.h"

enum { SHORT_PHRASE = 5 };

// ---- Hits that do not count

// In `otter_fudge`, the `_` joins two words. It is no extra character of `otter_`.
static bool has_separator_outside(Text password, int start, int end) {
    if (!password.symbols) return false;
    return password.at[end - 1]->separates || joins_words(password, end - 1) ||
           joins_words(password, start);
}

// A separator at either end of a word is a part of its own, unless it ends a phrase. And only a
// phrase may hold any punctuation at all.
static bool has_stray_symbols(const Variant *variant, const KnownWord *word) {
    if (variant->terms[word->start]->counts.separators) return true;
    if (word->is_spaced_phrase) return false;
    return variant->reading == READING_BARE || variant->terms[word->end - 1]->counts.separators;
}

static bool is_far_fetched(const Variant *variant, const KnownWord *word) {
    Counts counts = word->counts;
    if (word->mutations & FLAG(MUTATION_EXTRA) &&
        has_separator_outside(variant->search->password, word->start, word->end))
        return true;
    // A doubled letter or two, with a typo on top, can turn almost anything into some word.
    if (word->mutations & TYPOS && counts.stretched && 2 * counts.stretched < counts.letters)
        return true;
    return counts.separators && has_stray_symbols(variant, word);
}

// ---- The cost of the word itself

// Its rank in the lexicon is that of a whole password. As a part of a longer one, even the
// commonest word costs some least amount, since an attacker must try it with many endings.
INLINE float rank_cost(const Search *search, const KnownWord *word) {
    const float *costs = search->costs;
    Text password = search->password;
    int kind = word->info->kind, start = word->start, end = word->end;
    float cost = word->info->cost + (kind == KIND_SENTENCE ? costs[COST_SENTENCE] : 0);
    if (kind == KIND_CONTEXT) return cost;
    // The whole password, or all but its last character.
    if (!start && end + 1 >= password.length && !word->mutations)
        return cost * costs[COST_WHOLE_SHARE];
    // The very commonest passwords are not that much likelier than others, once they are changed.
    if (end - start == password.length) return max_float(cost, costs[COST_COMMONEST]);
    // A passphrase is attacked with words alone, and among those a word comes far sooner.
    if (joins_words(password, start ? start - 1 : end) && TABLES.kinds[kind].passphrase)
        return max_float(cost - costs[COST_WORDS_ALONE], costs[COST_PART_FLOOR]) -
               join_cost(search, start, kind);
    // A typo's or leet's own cost already stands for trying it with an ending.
    if (word->mutations & FLAG(MUTATION_EXTRA) ||
        (!start && word->mutations & FLAG(MUTATION_LOOKALIKES)))
        return max_float(cost, costs[COST_COMMONEST]);
    if (start && start != search->clues.after_brackets)
        return max_float(cost, costs[COST_PART_FLOOR]) * costs[COST_LATER_SHARE] +
               costs[COST_PART_CHARACTER] * (float)(end - start);
    // The first part: the less that is added to it, the nearer it is to a whole password.
    float added = costs[COST_CHOICE] * (float)(password.length - (end - start));
    return max_float(cost, min_float(costs[COST_COMMONEST] + added, costs[COST_PART_FLOOR]));
}

// ---- What to call it

// Whether a word is all letters, but for one symbol that joins two words. Any joiner can do that
// in a name or a phrase, and in other words only a separator.
static bool has_one_joiner(Text password, const KnownWord *word) {
    if (!password.symbols || word->counts.letters + 1 != word->end - word->start) return false;
    bool has_words = word->info->kind == KIND_NAME || TABLES.kinds[word->info->kind].has_words;
    for (int at = word->start + 1; at + 1 < word->end; at++) {
        if ((has_words || password.at[at]->separates) && joins_words(password, at)) return true;
    }
    return false;
}

INLINE Label label_of(const Search *search, const KnownWord *word) {
    int span = span_index(word->start, word->end), kind = word->info->kind;
    // `monday` is a word as it stands, so it is not called a typo of the commoner `monkey`.
    if (word->mutations & TYPOS && kind != KIND_CONTEXT && search->matches.costs[span] < INFINITE) {
        Label earlier = search->matches.labels[span];
        if (WEAKNESSES.known[earlier.kind] && !(earlier.detail & ~CASE_AND_ACCENTS)) return earlier;
    }
    int mutations = word->mutations;
    // The extra character of `Manchester_United` parts its words, and is no typo.
    if ((mutations & TYPOS) == FLAG(MUTATION_EXTRA) && has_one_joiner(search->password, word))
        mutations = (mutations & ~FLAG(MUTATION_EXTRA)) | FLAG(MUTATION_SEPARATORS);
    return (Label){(uint8_t)kind, word->info->leak, (uint16_t)mutations};
}

// ---- The word as a template's stem

// How often a word is a stem is judged here from its rank. listed_stem.c may then know better.
INLINE void offer_in_stem(Search *search, const KnownWord *word, Label label,
                          MutationCost mutations) {
    __auto_type by_rank = &TABLES.templates.by_rank;
    const float *costs = search->costs;
    float rank = word->info->cost;
    if (word->info->kind == KIND_SENTENCE) rank += costs[COST_SENTENCE];
    if (word->mutations & TYPOS && label.kind != KIND_CONTEXT)
        rank = max_float(rank, costs[COST_COMMONEST]);
    float cost = rank * by_rank->share + mutations.total - mutations.usual_capitals;
    if (label.kind != KIND_CONTEXT)
        cost += word->info->kind == KIND_PASSWORD ? by_rank->password : by_rank->word;
    int span = span_index(word->start, word->end);
    if (cost >= search->stems.words.costs[span]) return;
    // Lists of words hold names too, and most of their rarer entries are names.
    bool is_rare_word =
        (label.kind == KIND_WORD) & (word->info->cost > TABLES.parse.for_reader.rarest_word);
    // A phrase of so few letters, as `sum it`, is more likely a name.
    bool is_short_phrase = (label.kind == KIND_PHRASE) & (word->end - word->start <= SHORT_PHRASE) &
                           search->password.is_ascii;
    label.kind = UNPREDICTABLE(is_rare_word | is_short_phrase) ? KIND_STEM : label.kind;
    search->stems.words.costs[span] = cost;
    search->stems.words.labels[span] = label;
}

// It is inlined in both of its uses, so that the one for words with no mutation stays short.
INLINE void offer_priced(const Candidate *candidate, const KnownWord *word,
                         MutationCost mutations) {
    Search *search = candidate->variant->search;
    const PpsmWordInfo *info = word->info;
    Label label = label_of(search, word);

    bool is_whole = word->end - word->start == search->password.length;
    if (is_whole && info->leak && !(word->mutations & ~FLAG(MUTATION_CAPITALS)))
        search->clues.is_leaked = true;
    if (search->base_word) consider_base_word(search, candidate, info, word->mutations);
    if (search->stems.words.costs && word->counts.letters)
        offer_in_stem(search, word, label, mutations);

    // The join goes by the entry's kind, as the label can depend on the order of the hits.
    int kind = info->kind;
    float cost = mutations.total;
    // `1234` has leaked as a password, but in `otter1234` it is a likely ending.
    if (!(word->counts.letters | word->mutations) && word->start && kind == KIND_PASSWORD) {
        kind = KIND_PATTERN;
        label = (Label){KIND_PATTERN, 0, 0};
        cost += search->costs[COST_JOIN_NUMBER];
    }
    offer_joined(search, word->start, word->end, label,
                 cost + rank_cost(search, word) + join_cost(search, word->start, kind));
}

void offer_word(const Candidate *candidate, const PpsmWordInfo *info) {
    const Variant *variant = candidate->variant;
    KnownWord word = {info, candidate->start, candidate->end,
                      .counts = counts_between(variant, candidate->start, candidate->end)};
    // Only leaked passwords are stored as they were typed. All else is folded.
    if (variant->reading == READING_EXACT && info->kind != KIND_PASSWORD) return;
    if (!is_mutated(candidate, info, word.counts)) {
        offer_priced(candidate, &word, (MutationCost){0, 0});
        return;
    }
    find_mutations(&word, candidate);
    if (is_far_fetched(variant, &word)) return;
    MutationCost cost = price_mutations(variant->search, &word);
    offer_priced(candidate, &word, cost);
}
