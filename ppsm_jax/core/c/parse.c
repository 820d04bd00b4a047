#include "parse.h"

#include "dictionary/table.h"

#define RULES TABLES.parse

// What a character costs where a span starts with it, and where it goes on in one.
typedef struct {
    float opening, step;
} CharacterCosts;

// Each character is drawn from its own class or script, and a change of class costs extra.
static inline CharacterCosts brute_force_costs(const Search *search, int at) {
    static const int BY_CLASS[] = {COST_NOTHING, COST_NOTHING, COST_BRUTE_FORCE_CAPITAL,
                                   COST_BRUTE_FORCE_SYMBOL};
    const float *costs = search->costs;
    const Character *own = search->password.at[at], *before = search->password.at[at ? at - 1 : 0];
    float size = own->size_cost + (own->point < 128 ? costs[BY_CLASS[own->char_class]] : 0);
    float step = size;
    if (own->group != before->group || own->point >= 128) {
        if (own->group != before->group) step += costs[own->switch_cost];
        if (is_letter(own) && !is_letter(before)) step += costs[COST_BRUTE_FORCE_SWITCH];
        size = max_float(size + costs[own->switch_cost] - costs[COST_CLASS_SWITCH], size);
    }
    if (own->point == before->point) step = min_float(costs[COST_DOUBLED], step);
    float join = at ? join_cost(search, at, KIND_RANDOM) : costs[COST_BRUTE_FORCE_START];
    return (CharacterCosts){size + join, step};
}

static OpenEnded take_open_ended(int length, Arena *arena) {
    float *both = TAKE(arena, float, 2 * length + 1);
    both[length] = 0;
    return (OpenEnded){both, both + length};
}

static OpenEnded brute_force_spans(const Search *original) {
    const Search search = *original; // A copy, which the stores below cannot change.
    Text password = search.password;
    OpenEnded spans = take_open_ended(password.length, search.arena);
    const Character *joiner = NULL;
    float total = 0;
    for (int i = 0; i < password.length; i++) {
        CharacterCosts own = brute_force_costs(&search, i);
        if (i == password.length - 1)
            own.opening = min_float(appending_cost(search.costs, password.at[i]), own.opening);
        // In `red-fox-den`, the second `-` is nearly free once the first is known.
        if (joins_words(password, i)) {
            own.opening = search.costs[password.at[i] == joiner ? COST_CHOICE : COST_JOINER];
            joiner = password.at[i];
        }
        spans.totals[i + 1] = total += own.step;
        spans.entries[i] = own.opening - total;
    }
    return spans;
}

// Later spans that the network predicts from all that stands before them. They pay no join, as the
// network's first step is one.
static OpenEnded predicted_spans(const Search *search, const NetworkCosts *network,
                                 float handicap) {
    int length = search->password.length;
    OpenEnded spans = take_open_ended(length, search->arena);
    const float *steps = network ? network->steps : NULL;
    float total = 0;
    for (int i = 0; i < length; i++) {
        spans.entries[i] = steps && i ? handicap - total : INFINITE;
        if (steps) total += steps[i];
        spans.totals[i + 1] = total;
    }
    if (steps && length) spans.totals[length] += network->ending;
    return spans;
}

// `key` is a letter in lower case, and 0 stands for no letter. See lexicons/spelling.py.
static bool is_usual(const PpsmTable *table, uint32_t first, uint32_t second, uint32_t last) {
    return find_in_table(table, ngram_key(ngram_key(first, second), last));
}

// A letter costs a share of what brute force pays for it: a small one if it usually follows the
// letters before it, and a larger one if a new word could have begun, as in a compound.
static float letter_cost(const PpsmTable *table, const Character **run, int at) {
    uint32_t first = at > 1 ? run[at - 2]->key : 0, second = at ? run[at - 1]->key : 0;
    float size = max_float(run[at]->group_size, at ? run[at - 1]->group_size : 0);
    bool is_pair = size > (float)RULES.spelling.large_script;
    if (is_usual(table, is_pair ? 0 : first, second, run[at]->key))
        return run[at]->size_cost * RULES.spelling.usual_share;
    if (is_usual(table, 0, is_pair ? 0 : second, run[at]->key))
        return run[at]->size_cost * RULES.spelling.joined_share;
    return run[at]->size_cost;
}

// Letters that cost more than one word's do are several words or none, and so count for more.
static float unlisted_word_cost(const PpsmTable *table, Text run) {
    float letters = 0;
    for (int at = 0; at < run.length; at++) letters += letter_cost(table, run.at, at);
    float beyond = max_float(letters - RULES.spelling.one_word, 0);
    return RULES.spelling.word + letters + beyond * RULES.spelling.beyond_share;
}

// The network knows only ASCII, so it takes `холодильник` for random letters. A lexicon that is too
// small for such words has a table of how they are spelt.
static const UnlistedWord *unlisted_words(const Search *search) {
    Text password = search->password;
    const PpsmMeter *meter = search->attacker.meter;
    const PpsmTable *table = NULL;
    for (size_t number = 0; !password.is_ascii && number < meter->table_count; number++) {
        if (meter->tables[number].use == PPSM_SPELLING) table = &meter->tables[number];
    }
    if (!table) return NULL;
    UnlistedWord *words = TAKE(search->arena, UnlistedWord, password.length + 1);
    for (int start = 0, end = 1; end <= password.length; end++) {
        words[end] = (UnlistedWord){start, INFINITE};
        if (!starts_run(password, end)) continue;
        Text run = text_of(password.at + start, end - start);
        if (run.letters && !run.is_ascii)
            words[end].cost =
                unlisted_word_cost(table, run) + join_cost(search, start, KIND_FOREIGN);
        start = end;
    }
    return words;
}

Parse parse_password(const Search *search, const NetworkCosts *network, float handicap) {
    int length = search->password.length;
    OpenEnded brute_force = brute_force_spans(search);
    OpenEnded predicted = predicted_spans(search, network, handicap);
    const UnlistedWord *words = unlisted_words(search);
    float *best = TAKE(search->arena, float, length + 1);
    float into_brute_force = INFINITE, into_predicted = INFINITE; // The cheapest entries so far.
    float way = 0, last_best = best[0] = 0;
    const float *matched = search->matches.costs; // Those of one end lie side by side.
    for (int end = 1; end <= length; matched += end++) {
        into_brute_force = min_float(last_best + brute_force.entries[end - 1], into_brute_force);
        into_predicted = min_float(last_best + predicted.entries[end - 1], into_predicted);
        way = INFINITE; // Matches come first, as only the last of them must wait for `last_best`.
#pragma GCC unroll 1
        for (int start = 0; start < end; start++)
            way = min_float(best[start] + matched[start], way);
        way = min_float(into_brute_force + brute_force.totals[end], way);
        way = min_float(into_predicted + predicted.totals[end], way);
        if (words) way = min_float(best[words[end].start] + words[end].cost, way);
        last_best = network ? min_float(network->prefixes[end] + handicap, way) : way;
        best[end] = last_best;
    }
    return (Parse){search, network, handicap, brute_force, predicted, best, way, words};
}

// The cheapest way over one span. A match wins a tie, and then brute force.
static PpsmPart edge_of(const Parse *parse, int start, int end) {
    const Matches *matches = &parse->search->matches;
    int span = span_index(start, end);
    float brute_force = parse->brute_force.entries[start] + parse->brute_force.totals[end];
    float cost =
        min_float(parse->predicted.entries[start] + parse->predicted.totals[end], brute_force);
    if (!start && parse->network)
        cost = min_float(parse->network->prefixes[end] + parse->handicap, cost);
    cost = min_float(matches->costs[span], cost);
    if (parse->words && parse->words[end].start == start && parse->words[end].cost < cost)
        return part_of(start, end, (Label){KIND_FOREIGN, 0, 0}, parse->words[end].cost);

    Label label = {brute_force <= cost + RULES.tie ? KIND_RANDOM : KIND_PATTERN, 0, 0};
    if (matches->costs[span] <= cost + RULES.tie) label = matches->labels[span];
    return part_of(start, end, label, cost);
}

// Of ways that differ by less than a tie, the longest part is taken.
static PpsmPart last_part(const Parse *parse, int end, float *ways) {
    float cheapest = INFINITE;
    for (int start = 0; start < end; start++) {
        ways[start] = parse->best[start] + edge_of(parse, start, end).cost;
        cheapest = min_float(ways[start], cheapest);
    }
    int start = 0;
    while (start + 1 < end && ways[start] > cheapest + RULES.tie) start++;
    return edge_of(parse, start, end);
}

int parts_of(const Parse *parse, PpsmPart *parts) {
    int length = parse->search->password.length, first = length;
    float *ways = TAKE(parse->search->arena, float, length);
    for (int end = length; end > 0; end = parts[first].start)
        parts[--first] = last_part(parse, end, ways);
    for (int i = first; i < length; i++) parts[i - first] = parts[i];
    return length - first;
}
