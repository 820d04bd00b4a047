#include "words/twists.h"

#include "words/base_word.h"

_Static_assert(TWIST_COUNT <= 16, "a part's `detail` has a flag for each twist");

enum {
    EDITS = FLAG(TWIST_MISSING) | FLAG(TWIST_EXTRA),
    SPELLINGS = FLAG(TWIST_CAPITALS) | FLAG(TWIST_ACCENTS), // These disguise nothing.
    SHORT_WORD = 4,
    SHORT_PHRASE = 5,
};

// A known word as it stands in the password.
typedef struct {
    const PpsmMeaning *meaning;
    int start, end;
    Tally tally;
    int opening; // 1 if it starts with a capital.
    int twists;
    bool has_spaces;      // Its separators stand between the words of a phrase.
    float usual_capitals; // What it pays for a capital first, or all capitals.
} Found;

static int flag_if(bool holds, int twist) { return holds ? FLAG(twist) : 0; }

static int twists_in(Tally tally, const PpsmMeaning *meaning) {
    static const Tally OF_TWISTS = {{.capitals = 0xFF,
                                     .accents = 0xFF,
                                     .lookalikes = 0xFF,
                                     .separators = 0xFF,
                                     .stretched = 0xFF,
                                     .layout = 0xFF,
                                     .foreign = 0xFF}};
    int missing = flag_if(meaning->shortened, TWIST_MISSING);
    if (!((tally.word & OF_TWISTS.word) | meaning->foreign)) return missing; // As most words are.
    bool switched = (tally.foreign > 0) != (meaning->foreign > 0);
    return flag_if(tally.capitals, TWIST_CAPITALS) | flag_if(tally.accents, TWIST_ACCENTS) |
           flag_if(tally.lookalikes, TWIST_LOOKALIKES) |
           flag_if(tally.separators, TWIST_SEPARATORS) | flag_if(tally.stretched, TWIST_STRETCHED) |
           missing |
           flag_if(tally.layout || (switched && meaning->kind != KIND_CONTEXT), TWIST_LAYOUT);
}

// What the twists cost by being there at all.
static float flat_cost(const float *costs, int twists) {
    // One character out and another in is a single slip: a substitution or a swap.
    if (twists & FLAG(TWIST_EXTRA)) twists &= ~FLAG(TWIST_MISSING);
    float cost = 0;
    for (; twists; twists &= twists - 1)
        cost += costs[TABLES.twists[__builtin_ctz((unsigned)twists)].cost];
    return cost;
}

// The characters that the attacker must choose to twist.
static int choices_in(const Found *word) {
    Tally tally = word->tally;
    return least(word->meaning->styled ? 0 : tally.accents, TABLES.twists[TWIST_ACCENTS].most) +
           least(word->has_spaces ? 0 : tally.separators, TABLES.twists[TWIST_SEPARATORS].most) +
           least(tally.lookalikes, TABLES.twists[TWIST_LOOKALIKES].most) +
           least(tally.stretched, TABLES.twists[TWIST_STRETCHED].most);
}

// A capital first, or all capitals, is one choice, and any other capital is a further one.
static float capitals_cost(const Search *search, Found *word) {
    const float *costs = search->costs;
    int kind = word->meaning->kind, capitals = word->tally.capitals, letters = word->tally.letters;
    // One letter in the wrong case can be the one that a slip put in.
    if (word->twists & FLAG(TWIST_EXTRA) && word->opening < capitals && capitals < letters)
        capitals -= capitals + 1 < letters--;
    if (!capitals) word->twists &= ~FLAG(TWIST_CAPITALS);
    if (!capitals || word->meaning->styled) return 0;

    int odd = least(capitals - word->opening, letters - capitals);
    float cost = lower(costs[COST_ODD_CAPITAL] * (float)greatest(odd, 0),
                       costs[COST_CHOICE] * (float)letters);
    // Where few letters are capitals, they start the words.
    int most_words = greatest(letters / 3 + 1, word->has_spaces ? word->tally.separators + 2 : 0);
    if (TABLES.kinds[kind].has_words && capitals <= most_words)
        cost = lower(costs[COST_PHRASE_CAPITALS], cost);
    // A user's name is tried with a capital at once, and so is a sentence.
    // Each word of a passphrase is written as its first one is.
    bool as_before = word->start && joins_words(search->password, word->start - 1) &&
                     search->password.at[0]->shape == CAPITAL;
    // The rules for look-alikes mostly give a word a capital too.
    bool by_rule = word->tally.lookalikes;
    // A lone capital can be the character that an edit put in, as in `Xpassword`.
    by_rule |= capitals == 1 && word->twists & FLAG(TWIST_EXTRA);
    if (kind == KIND_CONTEXT || kind == KIND_SENTENCE || as_before || by_rule) {
        word->usual_capitals = costs[COST_CHOICE];
    } else {
        word->usual_capitals = costs[COST_CAPITALS];
        if (capitals > 1 && capitals == letters) word->usual_capitals += costs[COST_ALL_CAPITALS];
    }
    return cost + word->usual_capitals;
}

static float twisting_cost(const Search *search, Found *word) {
    const float *costs = search->costs;
    float cost = capitals_cost(search, word) + costs[COST_CHOICE] * (float)choices_in(word);
    int disguises = word->twists & ~SPELLINGS & ~flag_if(word->has_spaces, TWIST_SEPARATORS);
    // A word of another script is tried on its keys alone as soon as in its letters.
    bool on_its_keys = word->meaning->foreign && !word->tally.foreign && !word->tally.layout;
    cost += flat_cost(costs, disguises & ~flag_if(on_its_keys, TWIST_LAYOUT)) +
            (on_its_keys ? costs[COST_CHOICE] : 0) + (word->has_spaces ? costs[COST_SEPARATOR] : 0);
    if (!disguises || word->meaning->kind == KIND_SENTENCE) return cost;

    // The rarer an entry, the fewer twists an attacker can afford to put on it.
    float share = disguises & EDITS ? costs[COST_EDITED_SHARE] : 0;
    if (on_its_keys || disguises & (FLAG(TWIST_LOOKALIKES) | FLAG(TWIST_SEPARATORS)))
        share += costs[COST_RESTYLED_SHARE];
    return cost + share * higher(word->meaning->cost - costs[COST_TWISTED_ALIKE], 0);
}

static float rank_cost(const Search *search, const Found *word) {
    const float *costs = search->costs;
    Text password = search->password;
    int kind = word->meaning->kind, start = word->start, end = word->end;
    float cost = word->meaning->cost + (kind == KIND_SENTENCE ? costs[COST_SENTENCE] : 0);
    if (kind == KIND_CONTEXT) return cost;
    // With one character more, it is tried in the same order.
    if (!start && end + 1 >= password.length && !word->twists)
        return cost * costs[COST_WHOLE_SHARE];
    // The very commonest passwords are not that much likelier than others, once they are changed.
    if (end - start == password.length) return higher(cost, costs[COST_COMMONEST]);
    // A passphrase is attacked with words alone, and among those a word comes far sooner.
    if (TABLES.kinds[kind].passphrase && joins_words(password, start ? start - 1 : end))
        return higher(cost - costs[COST_WORDS_ALONE], costs[COST_PART_FLOOR]) -
               join_cost(search, start, kind);
    // An edit already pays for its place in the whole password, and look-alikes for a rule.
    if (word->twists & (FLAG(TWIST_EXTRA) | flag_if(!start, TWIST_LOOKALIKES)))
        return higher(cost, costs[COST_COMMONEST]);
    // The less is added, the nearer it is to the whole.
    float added = costs[COST_CHOICE] * (float)(password.length - (end - start));
    bool is_later = start && start != search->opening;
    float floor = is_later ? costs[COST_PART_FLOOR]
                           : lower(costs[COST_COMMONEST] + added, costs[COST_PART_FLOOR]);
    if (!is_later) return higher(cost, floor);
    return higher(cost, floor) * costs[COST_LATER_SHARE] +
           costs[COST_PART_CHARACTER] * (float)(end - start);
}

// A separator at either end of a word is a part of its own, unless a phrase ends with it.
// And only a phrase may hold any sign at all.
static bool has_stray_signs(const Variant *variant, const Found *word) {
    if (variant->terms[word->start]->tally.separators) return true;
    if (word->has_spaces) return false;
    return variant->reading == READING_BARE || variant->terms[word->end - 1]->tally.separators;
}

// Whether a word is all letters, but for one sign that joins two words. Any sign can do that in a
// name or a phrase, and in other words only a separator.
static bool has_one_joiner(Text password, const Found *word) {
    if (word->tally.letters + 1 != word->end - word->start) return false;
    bool has_words =
        word->meaning->kind == KIND_NAME || TABLES.kinds[word->meaning->kind].has_words;
    for (int at = word->start + 1; at + 1 < word->end; at++) {
        if ((has_words || password.at[at]->separates) && joins_words(password, at)) return true;
    }
    return false;
}

// A separator at either end of a word is no slip in it, and nor is a sign that joins it to another.
static bool has_separator_outside(Text password, int start, int end) {
    return password.at[end - 1]->separates || joins_words(password, end - 1) ||
           joins_words(password, start);
}

// What is known as it stands is not called a slip of something commoner.
static Label label_of(const Search *search, const Found *word) {
    int span = span_index(word->start, word->end), kind = word->meaning->kind;
    if (word->twists & EDITS && kind != KIND_CONTEXT && search->matches.costs[span] < INFINITE) {
        Label earlier = search->matches.labels[span];
        if (WEAKNESSES.known[earlier.kind] && !(earlier.detail & ~SPELLINGS)) return earlier;
    }
    int twists = word->twists;
    // The extra character of `Manchester_United` parts its words, and is no typo.
    if ((twists & EDITS) == FLAG(TWIST_EXTRA) && has_one_joiner(search->password, word))
        twists ^= FLAG(TWIST_EXTRA) | (FLAG(TWIST_SEPARATORS) & ~twists);
    return (Label){(uint8_t)kind, word->meaning->leak, (uint16_t)twists};
}

// How often a word is a stem is judged here from its rank. `listed_stem.c` may then know better.
static void offer_in_stem(Search *search, const Found *word, Label label, float twisting) {
    __auto_type by_rank = &TABLES.templates.by_rank;
    const float *costs = search->costs;
    float rank = word->meaning->cost;
    if (word->meaning->kind == KIND_SENTENCE) rank += costs[COST_SENTENCE];
    if (word->twists & EDITS && label.kind != KIND_CONTEXT)
        rank = higher(rank, costs[COST_COMMONEST]);
    float cost = rank * by_rank->share + twisting - word->usual_capitals;
    if (label.kind != KIND_CONTEXT)
        cost += word->meaning->kind == KIND_PASSWORD ? by_rank->password : by_rank->word;
    int span = span_index(word->start, word->end);
    if (cost >= search->stem_words.costs[span]) return;
    // Lists of words hold names too, and among their rarer entries most are.
    if (label.kind == KIND_WORD && word->meaning->cost > TABLES.parse.for_reader.rarest_word)
        label.kind = KIND_STEM;
    // A phrase of so few letters, as `sum it`, is more likely a name.
    if (label.kind == KIND_PHRASE && word->end - word->start <= SHORT_PHRASE &&
        search->password.is_ascii)
        label.kind = KIND_STEM;
    search->stem_words.costs[span] = cost;
    search->stem_words.labels[span] = label;
}

void offer_word(const Candidate *candidate, const PpsmMeaning *meaning) {
    const Variant *variant = candidate->variant;
    Search *search = variant->search;
    int start = candidate->start, end = candidate->end, kind = meaning->kind;
    Tally tally = {.all = variant->tallies[end].all - variant->tallies[start].all};
    Found word = {meaning, start, end, tally, 0, candidate->twists | twists_in(tally, meaning),
                  false,   0};
    if (variant->reading == READING_EXACT && kind != KIND_PASSWORD) return; // The rest are folded.
    if (word.twists & FLAG(TWIST_EXTRA) && has_separator_outside(search->password, start, end))
        return;
    // Nor is one character that is held down a stretched word.
    if (word.twists & EDITS && tally.stretched && 2 * tally.stretched < tally.letters) return;
    float cost = 0;
    if (word.twists) {
        int others = end - start - tally.separators;
        bool is_spelt_out =
            others > SHORT_WORD ? tally.separators + 1 >= others : tally.separators > SHORT_WORD;
        word.has_spaces = tally.separators && TABLES.kinds[kind].has_words && !is_spelt_out;
        if (tally.separators && has_stray_signs(variant, &word)) return;
        // Reversed, the capital that opened the word closes it.
        word.opening = variant->terms[start]->tally.capitals;
        if (word.twists & FLAG(TWIST_REVERSED))
            word.opening |= variant->terms[end - 1]->tally.capitals;
        cost = twisting_cost(search, &word);
    }
    if (meaning->leak && !(word.twists & ~FLAG(TWIST_CAPITALS)) &&
        end - start == search->password.length)
        search->is_leaked = true;
    if (search->base_word) consider_base_word(search, candidate, meaning, word.twists);
    Label label = label_of(search, &word);
    if (search->stem_words.costs && tally.letters) offer_in_stem(search, &word, label, cost);
    // After something else, digits that have leaked are a likely ending rather than a password.
    if (start && kind == KIND_PASSWORD && !tally.letters && !word.twists) {
        kind = KIND_PATTERN;
        label = (Label){KIND_PATTERN, 0, 0};
        cost += search->costs[COST_JOIN_NUMBER];
    }
    // The join is its own kind's, as the label can hang on the order in which words were found.
    offer_joined(search, start, end, label,
                 cost + rank_cost(search, &word) + join_cost(search, start, kind));
}
