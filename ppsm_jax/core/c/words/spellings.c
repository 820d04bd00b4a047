#include "words/spellings.h"

enum { MOST_CHOICES = 8 };

// The keys of what a character can be besides its usual letter.
static int other_keys(const Search *search, const Character *one, bool keeps_digits,
                      uint64_t *keys) {
    const Character *ready = search->meter->characters->ready;
    int count = 0;
    if (is_letter(one)) return 0;
    if (keeps_digits && digit_of(one) >= 0)
        keys[count++] = ready[one->stand_in].readings[READING_PLAIN].hash.key;
    for (int i = 0; TABLES.other_lookalikes.from[i] && count < MOST_CHOICES; i++) {
        if (TABLES.other_lookalikes.from[i] == one->stand_in)
            keys[count++] = ready[TABLES.other_lookalikes.to[i]].readings[READING_PLAIN].hash.key;
    }
    return count;
}

void propose_spellings(Batch *batch, const Variant *variant, Spelling spelling) {
    const Search *search = batch->search;
    int start = spelling.start, end = spelling.end, count = 1;
    size_t used = search->arena->used;
    uint64_t *keys = TAKE(search->arena, uint64_t, spelling.most), power = 1;
    keys[0] = 0;
    for (int step = 0; step < end - start; step++) {
        int at = spelling.twists & FLAG(TWIST_REVERSED) ? end - 1 - step : start + step;
        if (spelling.twists & FLAG(TWIST_EXTRA) && at == spelling.gap) continue;
        uint64_t others[MOST_CHOICES];
        int earlier = count;
        int choices = other_keys(search, search->password.at[at], spelling.keeps_digits, others);
        for (int i = 0; i < choices; i++) {
            for (int k = 0; k < earlier && count < spelling.most; k++)
                keys[count++] = keys[k] + others[i] * power;
        }
        for (int k = 0; k < earlier; k++) keys[k] += variant->terms[at]->hash.key * power;
        power *= variant->terms[at]->hash.power;
    }
    for (int k = 0; k < count; k++)
        propose(batch, keys[k], variant, start, end, spelling.twists | FLAG(TWIST_LOOKALIKES));
    give_back(search->arena, used);
}
