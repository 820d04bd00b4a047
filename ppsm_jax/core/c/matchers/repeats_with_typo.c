// Finds a repeat in which one copy has a typo, as in `otter-otetr`: a character changed, put in or
// left out, or two swapped. The `unit` is what is repeated.
#include "matchers/matcher.h"
#include "parse.h"

#define SHORTEST_UNIT TABLES.matchers.repeats_with_typo.shortest_unit

enum { MOST_FOUND = 4 }; // Each takes two more searches.

// How many characters each kind of typo skips in the first copy, and in the second.
static const struct {
    int first, second;
} TYPOS[] = {{1, 1}, {0, 1}, {1, 0}, {2, 2}};

static bool are_alike(Text text, int first, int second) {
    return second < text.length && text.at[first]->key == text.at[second]->key;
}

// Where a copy of `unit` that starts at `at` ends, or 0. The password may end without the symbol
// that parts the copies.
static int end_of_copy(Text text, Span unit, int at) {
    for (; unit.start < unit.end && are_alike(text, unit.start, at); unit.start++) at++;
    bool lacks_symbol = unit.start + 1 == unit.end && at == text.length &&
                        text.at[unit.start]->char_class == SYMBOL;
    return unit.start == unit.end || lacks_symbol ? at : 0;
}

static int past_copies(Text text, Span unit, int at) {
    for (int end; (end = end_of_copy(text, unit, at));) at = end;
    return at;
}

// Where the longest copy with one typo ends, or 0.
static int end_of_mistyped(Text text, Span unit, int at) {
    int shortest = at + SHORTEST_UNIT, longest = 0;
    for (; unit.start < unit.end && are_alike(text, unit.start, at); unit.start++) at++;
    for (int i = 0; i < COUNT(TYPOS); i++) {
        Span rest = {unit.start + TYPOS[i].first, unit.end};
        if (rest.start > rest.end || at + TYPOS[i].second > text.length) continue;
        bool is_swap = TYPOS[i].first == 2;
        if (is_swap &&
            !(are_alike(text, unit.start, at + 1) && are_alike(text, unit.start + 1, at)))
            continue;
        longest = max_int(longest, end_of_copy(text, rest, at + TYPOS[i].second));
    }
    return longest >= shortest ? longest : 0;
}

static float cost_of(const Search *search, Span unit) {
    size_t used = search->arena->used;
    int length = unit.end - unit.start;
    Search inner = search_within(search, text_of(search->password.at + unit.start, length));
    float cost = parse_password(&inner, NULL, 0).best[length];
    give_back(search->arena, used);
    return cost;
}

// Returns whether it found one.
static bool match_unit(Search *search, Span unit) {
    Text text = search->password;
    int at = past_copies(text, unit, unit.end);
    Span mistyped = {at, end_of_mistyped(text, unit, at)};
    if (!mistyped.end) return false;
    int end = past_copies(text, unit, mistyped.end), lag = unit.end - unit.start;
    const float *costs = search->costs;
    float cost =
        costs[COST_REPEAT] + costs[COST_EXTRA] + (float)log10_of((double)(end - unit.start) / lag);
    offer(search, unit.end, end, KIND_REPEAT, cost, lag);
    if (search->depth == MAX_DEPTH) return true;
    offer(search, unit.start, end, KIND_REPEAT, cost + cost_of(search, unit), 0);
    // The typo may be in the first copy, and the second the true one.
    if (at == unit.end)
        offer(search, unit.start, past_copies(text, mistyped, mistyped.end), KIND_REPEAT,
              cost + cost_of(search, mistyped), 0);
    return true;
}

void match_repeats_with_typo(Search *search) {
    Text text = search->password;
    if (text.length < 2 * SHORTEST_UNIT || search->clues.repeated_keys < SHORTEST_UNIT - 1) return;
    int left = MOST_FOUND;
    for (int start = 0; start + 2 * SHORTEST_UNIT <= text.length; start++) {
        int last = min_int(start + LONGEST_INNER - 1, text.length - SHORTEST_UNIT);
        for (int end = start + SHORTEST_UNIT; starts_run(text, start) && left && end <= last; end++)
            left -= match_unit(search, (Span){start, end});
        if (is_letter(text.at[start])) return;
    }
}
