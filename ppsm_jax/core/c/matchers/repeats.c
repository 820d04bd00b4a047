// Finds characters that copy earlier ones, with or without shift:
//     a repeat    otterOTTER     its lag is how far back the source is: here 5
//     a mirror    otterretto
//     brackets    [[otter]], or **otter**
//     filling     aaaaaaaa, or otter!!!!!!
#include "matchers/runs.h"

#define BRACKETS TABLES.matchers.repeats

enum { LONG_UNIT = 10 };

// The attacker must also guess where a copy from the middle starts, and which of its characters
// differ by shift.
static void offer_copy(Search *search, int start, int end, int source, int kind, float cost) {
    Text password = search->password;
    int shifts =
        shifted_in(password, start, end) - shifted_in(password, source, source + end - start);
    cost += source > 0 && source + 1 < start ? search->costs[COST_INNER] : 0;
    cost += shift_cost(search, abs_int(shifts) == end - start ? 1 : abs_int(shifts));
    if (abs_int(shifts) < end - start)
        cost += short_run_penalty(search, end - start,
                                  kind == KIND_MIRROR ? COST_SHORT_MIRROR : COST_SHORT_COPY);
    offer(search, start, end, kind, cost, start - source);
    if (min_int(end - start, start - source) >= TABLES.matchers.dictionary.shortest_mutated)
        search->clues.copy_starts[start] = true;
}

static void offer_repeat(Search *search, int start, int end, const void *rule) {
    int lag = *(const int *)rule, length = end - start, copies = (length + lag - 1) / lag;
    float cost = search->costs[COST_REPEAT] + (float)log10_of(copies);
    // The more copies, or the longer, the less it is by chance.
    cost += lag > 1 && lag < LONG_UNIT ? search->costs[COST_COPY] / (float)copies : 0;
    cost += length % lag ? search->costs[COST_PARTIAL] : 0;
    offer_copy(search, start, end, start - lag, KIND_REPEAT, cost);
}

// A mirror's rule is the sum of each copy's position and its source's.
static void offer_mirror(Search *search, int start, int end, const void *rule) {
    int sum = *(const int *)rule, source = sum - (end - 1), gap = 2 * start - sum - 1;
    bool whole = source == 0 && gap <= 1;
    float cost = search->costs[COST_REPEAT] + search->costs[COST_MIRROR];
    cost += whole ? 0 : search->costs[COST_PARTIAL];
    offer_copy(search, start, end, source, KIND_MIRROR, cost);
}

static void find_repeats(Search *search, const uint32_t *keys, int length) {
    for (int lag = 1; lag + SHORTEST_RUN <= length; lag++) {
        for (int start = lag; start + SHORTEST_RUN <= length; start++) {
            int end = start;
            while (end < length && keys[end] == keys[end - lag]) end++;
            if (end - start >= SHORTEST_RUN) offer_trimmed(search, start, end, offer_repeat, &lag);
            start = end;
        }
    }
}

static void find_mirrors(Search *search, const uint32_t *keys, int length) {
    for (int sum = 2 * SHORTEST_RUN - 1; sum < 2 * (length - SHORTEST_RUN); sum++) {
        int limit = min_int(length, sum + 1);
        for (int start = sum / 2 + 1; start + SHORTEST_RUN <= limit; start++) {
            int end = start;
            while (end < limit && keys[end] == keys[sum - end]) end++;
            if (end - start >= SHORTEST_RUN) offer_trimmed(search, start, end, offer_mirror, &sum);
            start = end;
        }
    }
}

static bool closes(const Character *opener, const Character *closer) {
    int bracket = index_in(BRACKETS.openers, opener->point);
    if (bracket >= 0 && BRACKETS.closers[bracket] == closer->point) return true;
    bracket = index_in(BRACKETS.closers, opener->point);
    if (bracket >= 0 && BRACKETS.openers[bracket] == closer->point) return true;
    return opener->char_class == SYMBOL && opener->point == closer->point;
}

static void offer_brackets(Search *search, int start, int end) {
    Text password = search->password;
    float opening = 0;
    int size = 0;
    for (; start + 2 * size + 2 < end &&
           closes(password.at[start + size], password.at[end - 1 - size]);
         size++) {
        bool again =
            size && password.at[start + size]->point == password.at[start + size - 1]->point;
        opening += again ? search->costs[COST_CHOICE] : password.at[start + size]->size_cost;
    }
    if (!size) return;
    if (!search->clues.after_brackets) search->clues.after_brackets = start + size;
    offer(search, start, start + size, KIND_RANDOM, opening, 0);
    offer(search, end - size, end, KIND_MIRROR, search->costs[COST_CHOICE], end - size - start);
}

// One character may stand outside the brackets, or digits after it.
static void find_brackets(Search *search) {
    Text password = search->password;
    int last = password.length;
    while (password.at[last - 1]->char_class == DIGIT) last--;
    for (int start = 0; start < 2; start++) {
        offer_brackets(search, start, last);
        if (last == password.length) offer_brackets(search, start, last - 1);
    }
}

static void offer_filling(Search *search, int start, int end, int lag) {
    if (end - start < SHORTEST_RUN * lag) return;
    float cost = (float)log10_of(end - start) + search->costs[COST_REPEAT];
    for (int i = 0; i < lag; i++)
        cost += search->password.at[start + i]->size_cost + search->costs[COST_CHOICE];
    offer(search, start, end, KIND_REPEAT, cost, 0);
}

static bool pads(const Character *one) { return one->char_class == SYMBOL || one->point >= 128; }

// A password that is one or two characters over and over, or that is padded at either end.
static void find_filling(Search *search) {
    Text text = search->password;
    for (int lag = 1; lag <= 2; lag++) {
        int end = lag;
        while (end < text.length && text.at[end]->point == text.at[end - lag]->point) end++;
        if (end == text.length || (lag == 1 && pads(text.at[0])))
            offer_filling(search, 0, end, lag);
    }
    int start = text.length - 1;
    while (start && text.at[start - 1]->point == text.at[start]->point) start--;
    // Outside ASCII, the network has no ending to offer.
    if (pads(text.at[start]) || !text.is_ascii) offer_filling(search, start, text.length, 1);
}

void match_repeats(Search *search) {
    Text password = search->password;
    if (password.length >= SHORTEST_RUN) find_filling(search);
    if (password.symbols > 1) find_brackets(search);
    uint32_t *keys = TAKE(search->arena, uint32_t, password.length);
    // Most passwords have too few keys in a row that were struck before to hold a copy.
    bool is_struck[128] = {false};
    int in_a_row = 0, repeated = 0;
    for (int i = 0; i < password.length; i++) {
        uint32_t key = keys[i] = password.at[i]->key;
        bool again = false;
        if (key < COUNT(is_struck)) {
            again = is_struck[key];
            is_struck[key] = true;
        } else {
            for (int earlier = 0; earlier < i; earlier++) again |= keys[earlier] == key;
        }
        repeated += again;
        in_a_row = (again | (in_a_row >= SHORTEST_RUN)) ? in_a_row + 1 : 0;
    }
    search->clues.repeated_keys = repeated;
    if (in_a_row < SHORTEST_RUN) return;
    find_repeats(search, keys, password.length);
    find_mirrors(search, keys, password.length);
}
