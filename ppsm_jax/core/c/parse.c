#include "parse.h"

#include "dictionary/table.h"

#define RULES TABLES.parse

static OpenEnded take_open_ended(int length, Arena *arena) {
    OpenEnded spans = {TAKE(arena, float, length), TAKE(arena, float, length + 1)};
    spans.totals[0] = 0;
    return spans;
}

// A character costs its `opening` where a span starts with it, and else its `step`.
static void set_costs(OpenEnded spans, int position, float opening, float step) {
    spans.totals[position + 1] = spans.totals[position] + step;
    spans.entries[position] = opening - spans.totals[position + 1];
}

// Each character is drawn from its own class or script, and a change of class costs extra.
static OpenEnded brute_force_spans(const Search *search) {
    static const int BY_CLASS[] = {COST_NOTHING, COST_NOTHING, COST_BRUTE_FORCE_CAPITAL,
                                   COST_BRUTE_FORCE_SYMBOL};
    Text password = search->password;
    const float *costs = search->costs;
    OpenEnded spans = take_open_ended(password.length, search->arena);
    const Character *joiner = NULL;
    for (int i = 0; i < password.length; i++) {
        const Character *own = password.at[i], *before = password.at[i ? i - 1 : 0];
        float size = own->size_cost + (own->point < 128 ? costs[BY_CLASS[own->char_class]] : 0);
        float step = size + costs[own->switch_cost] * (float)(own->group != before->group);
        float opening = max_float(size + costs[own->switch_cost] - costs[COST_CLASS_SWITCH], size);
        if (is_letter(own) && !is_letter(before)) step += costs[COST_BRUTE_FORCE_SWITCH];
        if (own->point == before->point) step = min_float(costs[COST_DOUBLED], step);
        opening += i ? join_cost(search, i, KIND_RANDOM) : costs[COST_BRUTE_FORCE_START];
        if (i == password.length - 1) opening = min_float(appending_cost(costs, own), opening);
        // In `red-fox-den`, the second `-` is nearly free once the first is known.
        if (joins_words(password, i)) {
            opening = costs[own == joiner ? COST_CHOICE : COST_JOINER];
            joiner = own;
        }
        set_costs(spans, i, opening, step);
    }
    return spans;
}

// Later spans that the network predicts from all that stands before them.
static OpenEnded predicted_spans(const Search *search, const NetworkCosts *network,
                                 float handicap) {
    int length = search->password.length;
    OpenEnded spans = take_open_ended(length, search->arena);
    const float *steps = network ? network->steps : NULL;
    for (int i = 0; i < length; i++) {
        float step = steps ? steps[i] + (i == length - 1 ? network->ending : 0) : 0;
        set_costs(spans, i,
                  steps && i ? step + join_cost(search, i, KIND_PATTERN) + handicap : INFINITE,
                  step);
    }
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
    OpenEnded brute_force = brute_force_spans(search),
              predicted = predicted_spans(search, network, handicap);
    const UnlistedWord *words = unlisted_words(search);
    float *best = TAKE(search->arena, float, length + 1);
    float into_brute_force = INFINITE, into_predicted = INFINITE; // The cheapest entries so far.
    float way = best[0] = 0;
    for (int end = 1; end <= length; end++) {
        const float *matched = search->matches.costs + span_index(0, end);
        way = INFINITE;
        for (int start = 0; start < end; start++)
            way = min_float(best[start] + matched[start], way);
        if (words) way = min_float(best[words[end].start] + words[end].cost, way);
        into_brute_force =
            min_float(best[end - 1] + brute_force.entries[end - 1], into_brute_force);
        into_predicted = min_float(best[end - 1] + predicted.entries[end - 1], into_predicted);
        way = min_float(into_brute_force + brute_force.totals[end], way);
        way = min_float(into_predicted + predicted.totals[end], way);
        best[end] = network ? min_float(network->prefixes[end] + handicap, way) : way;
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
