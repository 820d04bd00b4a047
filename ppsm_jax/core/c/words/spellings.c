#include "words/spellings.h"

// The keys of what a character can be besides its usual letter.
static int other_keys(const Search *search, const Character *one, bool keeps_digits,
                      uint64_t *keys) {
    const Character *ready = search->meter->characters->ready;
    int count = 0;
    if (keeps_digits && digit_of(one) >= 0 && !is_letter(one))
        keys[count++] = ready[one->stand_in].readings[READING_PLAIN].hash.key;
    for (const uint8_t *letter = one->other_letters; *letter; letter++)
        keys[count++] = ready[*letter].readings[READING_PLAIN].hash.key;
    return count;
}

void propose_spellings(Batch *batch, const Variant *variant, Spelling spelling) {
    const Search *search = batch->search;
    int start = spelling.start, end = spelling.end, count = 1;
    size_t used = search->arena->used;
    // Each spelling is kept as its difference from the usual one.
    uint64_t *changes = TAKE(search->arena, uint64_t, spelling.most), usual = 0, power = 1;
    changes[0] = 0;
    for (int step = 0; step < end - start; step++) {
        int at = spelling.twists & FLAG(TWIST_REVERSED) ? end - 1 - step : start + step;
        if (spelling.twists & FLAG(TWIST_EXTRA) && at == spelling.gap) continue;
        Hash own = variant->terms[at]->hash;
        uint64_t others[MOST_OTHER_LETTERS];
        int earlier = count;
        int choices = other_keys(search, search->password.at[at], spelling.keeps_digits, others);
        for (int i = 0; i < choices; i++) {
            for (int k = 0; k < earlier && count < spelling.most; k++)
                changes[count++] = changes[k] + (others[i] - own.key) * power;
        }
        usual += own.key * power;
        power *= own.power;
    }
    int twists = spelling.twists | FLAG(TWIST_LOOKALIKES);
    for (int k = 0; k < count; k++) propose(batch, usual + changes[k], variant, start, end, twists);
    give_back(search->arena, used);
}
