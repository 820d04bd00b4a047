#include "estimate/stems.h"

#define READER TABLES.parse.for_reader

enum {
    FAR_FETCHED = FLAG(MUTATION_MISSING) | FLAG(MUTATION_EXTRA) | FLAG(MUTATION_REVERSED) |
        FLAG(MUTATION_LAYOUT) | FLAG(MUTATION_STRETCHED),
    SHORTEST_SURE_WORD = 5,
};

// Most names can be cut into short words, or be read as a typo of one, but nobody means them so.
static float reader_handicap(const Search *search, PpsmPart part) {
    Text text = search->password;
    if (part.kind == KIND_CONTEXT) return 0;
    bool is_known = WEAKNESSES.known[part.kind];
    bool is_short = part.end - part.start < SHORTEST_SURE_WORD;
    int mutations = is_known ? __builtin_popcount(part.detail & FAR_FETCHED) : 0;
    float handicap = mutations ? READER.far_fetched * (float)(mutations + is_short) : 0;
    if (WEAKNESSES.unexplained[part.kind]) handicap += READER.far_fetched;
    bool is_cut = !starts_run(text, part.start) || !starts_run(text, part.end);
    if (is_cut && is_short) handicap += READER.fragment;
    // In `michael1987`, the leaked password `michael1` is there by chance.
    if (!is_letter(text.at[part.end - 1]) && !(is_known && part.detail & FLAG(MUTATION_LOOKALIKES)))
        handicap += READER.far_fetched;
    return handicap;
}

static inline void extend(Stems *stems, const Search *search, PpsmPart part, bool for_reader) {
    float cost = stems->costs[part.start] + part.cost;
    if (for_reader) cost += reader_handicap(search, part);
    if (cost >= stems->costs[part.end]) return;
    stems->costs[part.end] = cost;
    stems->last_parts[part.end] = part;
}

static float as_later_word(const Search *search, const Stems *stems, int start, Label label,
                           float cost) {
    const float *costs = search->costs;
    PpsmPart before = stems->last_parts[start];
    if (before.kind == KIND_RANDOM) before = stems->last_parts[before.start]; // Past a joiner.
    // An attacker who has one target joins every word to its name, with a capital or without.
    if (label.kind == KIND_CONTEXT || before.kind == KIND_CONTEXT) return cost + costs[COST_CHOICE];
    return max_float(cost, costs[COST_STEM_FLOOR]) + costs[COST_STEM_JOIN];
}

// Tries a span as a known word, and as whatever else the matchers found there.
static void extend_by_span(Stems *stems, const Search *search, int start, int end,
                           bool for_reader) {
    int span = span_index(start, end);
    bool is_first = start == stems->start;
    float cost = search->stems.words.costs[span];
    if (cost < INFINITE) {
        Label label = search->stems.words.labels[span];
        if (!is_first) cost = as_later_word(search, stems, start, label, cost);
        extend(stems, search, part_of(start, end, label, cost), for_reader);
    }
    cost = search->matches.costs[span];
    int kind = cost < INFINITE ? search->matches.labels[span].kind : KIND_RANDOM;
    if (kind != KIND_RANDOM && kind != KIND_AFFIX) {
        if (is_first) cost = offered_cost(search, start, end);
        extend(stems, search, part_of(start, end, search->matches.labels[span], cost), for_reader);
    }
}

// The lexicon has no words of two letters. But capitals can mark one, as `My` in `MyDragon`.
static bool is_tiny_word(Text text, int start) {
    int end = start + 2;
    return end < text.length && is_letter(text.at[start]) &&
           text.at[start + 1]->char_class == LOWERCASE && starts_run(text, start) &&
           text.at[end]->char_class == UPPERCASE;
}

Stems find_stems(const Search *search, int start, int after_letters, bool for_reader) {
    Text text = search->password;
    Stems stems = {start, TAKE(search->arena, float, text.length + 1),
                   TAKE(search->arena, PpsmPart, text.length + 1)};
    for (int end = 0; end <= text.length; end++) stems.costs[end] = INFINITE;
    stems.costs[start] = 0;
    // Several words in lowercase letters and digits alone are the habit of the old leaks, which the
    // ordinary parse is fitted to.
    bool may_join = text.capitals || text.symbols || search->clues.has_context;
    if (!may_join) {
        for (int end = after_letters; end <= text.length; end++)
            extend_by_span(&stems, search, start, end, for_reader);
        return stems;
    }
    for (int from = start; from < text.length; from++) {
        if (stems.costs[from] == INFINITE) continue;
        for (int end = from + 1; end <= text.length; end++)
            extend_by_span(&stems, search, from, end, for_reader);
        if (is_tiny_word(text, from)) {
            float cost = text.at[from]->size_cost + text.at[from + 1]->size_cost;
            if (from > start) cost += search->costs[COST_STEM_JOIN];
            Label label = {KIND_PATTERN, 0, 0};
            extend(&stems, search, part_of(from, from + 2, label, cost), false);
        }
        if (from > start && joins_words(text, from)) {
            Label joiner = {KIND_RANDOM, 0, 0};
            float cost =
                text.at[from]->separates ? search->costs[COST_SEPARATOR] : text.at[from]->size_cost;
            extend(&stems, search, part_of(from, from + 1, joiner, cost), false);
        }
    }
    return stems;
}

void add_unknown_stem(Stems *stems, const Search *search, const NetworkCosts *network, int end,
                      bool for_reader) {
    Text text = search->password;
    const float *costs = search->costs;
    int start = stems->start, has_capital = text.at[start]->char_class == UPPERCASE;
    if (end - start != text.letters) return;
    float handicap = for_reader ? READER.unknown_stem : 0;
    if (has_usual_case(text, start)) {
        float cost = costs[COST_STEM_LETTERS] + handicap;
        for (int i = start; i < end; i++) cost += text.at[i]->size_cost;
        extend(stems, search, part_of(start, end, (Label){KIND_RANDOM, 0, 0}, cost), false);
    }
    if (network && !start) {
        float cost =
            network->prefixes[end] * costs[COST_STEM_NETWORK_SHARE] + costs[COST_STEM_NETWORK];
        if (has_capital) cost -= costs[COST_STEM_CAPITAL];
        cost = max_float(cost, 0) + handicap;
        extend(stems, search, part_of(start, end, (Label){KIND_PATTERN, 0, 0}, cost), false);
    }
}

int stem_parts(const Stems *stems, int end, PpsmPart *parts) {
    int count = 0;
    for (int at = end; at > stems->start; at = stems->last_parts[at].start) count++;
    for (int at = end, i = count - 1; i >= 0; at = parts[i--].start)
        parts[i] = stems->last_parts[at];
    return count;
}
