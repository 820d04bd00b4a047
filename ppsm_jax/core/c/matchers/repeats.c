// Characters that copy earlier ones, forwards or as in a mirror, with or without shift.
#include "matchers/matcher.h"

#define COSTS TABLES.matchers.repeats

// A copy from the middle must also say where it looks, and one with shift where that differs.
static void offer_copy(Search *search, int start, int end, int source, int kind, float cost) {
    Text password = search->password;
    int shifts =
        shifted_in(password, start, end) - shifted_in(password, source, source + end - start);
    cost += source > 0 ? COSTS.inner : 0;
    cost += lower(TABLES.shift.each * (float)absolute(shifts), TABLES.shift.most);
    offer(search, start, end, kind, cost, start - source);
}

static void offer_repeat(Search *search, int start, int end, const void *lane) {
    int lag = *(const int *)lane, length = end - start, copies = (length + lag - 1) / lag;
    float cost = COSTS.repeat + (float)log10_of(copies) + (length % lag ? COSTS.partial : 0);
    offer_copy(search, start, end, start - lag, KIND_REPEAT, cost);
}

// A mirror's lane is the sum of each copy's position and its source's.
static void offer_mirror(Search *search, int start, int end, const void *lane) {
    int sum = *(const int *)lane, source = sum - (end - 1), gap = 2 * start - sum - 1;
    bool whole = source == 0 && gap <= 1;
    offer_copy(search, start, end, source, KIND_MIRROR, COSTS.mirror + (whole ? 0 : COSTS.partial));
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
        int limit = least(length, sum + 1);
        for (int start = sum / 2 + 1; start + SHORTEST_RUN <= limit; start++) {
            int end = start;
            while (end < limit && keys[end] == keys[sum - end]) end++;
            if (end - start >= SHORTEST_RUN) offer_trimmed(search, start, end, offer_mirror, &sum);
            start = end;
        }
    }
}

void match_repeats(Search *search) {
    Text password = search->password;
    uint32_t *keys = TAKE(search->arena, uint32_t, password.length);
    int copies = 0; // Characters whose key has been struck before. Most passwords have too few.
    for (int i = 0; i < password.length; i++) {
        keys[i] = password.at[i]->key;
        bool again = false;
        for (int earlier = 0; earlier < i; earlier++) again |= keys[earlier] == keys[i];
        copies = again ? copies + 1 : copies < SHORTEST_RUN ? 0 : copies;
    }
    if (copies < SHORTEST_RUN) return;
    find_repeats(search, keys, password.length);
    find_mirrors(search, keys, password.length);
}
