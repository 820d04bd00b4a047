#include "words/spellings.h"

static bool is_kept_digit(const Character *one, bool keeps_digits) {
    return keeps_digits && digit_of(one) >= 0 && !is_letter(one);
}

// The keys of what a character can be besides its usual letter.
static int other_keys(const Search *search, const Character *one, bool keeps_digits,
                      uint64_t *keys) {
    const Character *ready = search->meter->characters->ready;
    int count = 0;
    if (is_kept_digit(one, keeps_digits))
        keys[count++] = ready[one->stand_in].readings[READING_PLAIN].hash.key;
    for (const uint8_t *letter = one->other_letters; *letter; letter++)
        keys[count++] = ready[*letter].readings[READING_PLAIN].hash.key;
    return count;
}

void propose_spellings(Batch *batch, Variant *variant, Spelling spelling) {
    const Search *search = batch->search;
    int length = search->password.length, count = 1;
    bool is_reversed = spelling.twists & FLAG(TWIST_REVERSED);
    int from = is_reversed ? length - spelling.end : spelling.start;
    int to = is_reversed ? length - spelling.start : spelling.end;
    int gap = spelling.twists & FLAG(TWIST_EXTRA) ? spelling.gap : to;
    const Hash *prefixes =
        is_reversed ? backward_prefixes(variant, length, search->arena) : variant->prefixes;
    size_t used = search->arena->used;
    uint64_t *keys = TAKE(search->arena, uint64_t, spelling.most);
    keys[0] = gap < to ? key_without(prefixes, from, to, gap) : span_key(prefixes, from, to);
    for (int place = from; place < to; place++) {
        int at = is_reversed ? length - 1 - place : place;
        const Character *own = search->password.at[at];
        if (!(own->other_letters[0] | is_kept_digit(own, spelling.keeps_digits)) || place == gap)
            continue;
        uint64_t others[MOST_OTHER_LETTERS], power = prefixes[place].power * prefixes[from].inverse;
        if (place > gap) power *= variant->terms[gap]->hash.inverse;
        int earlier = count, choices = other_keys(search, own, spelling.keeps_digits, others);
        for (int i = 0; i < choices; i++) {
            uint64_t change = (others[i] - variant->terms[at]->hash.key) * power;
            for (int k = 0; k < earlier && count < spelling.most; k++)
                keys[count++] = keys[k] + change;
        }
    }
    int twists = spelling.twists | FLAG(TWIST_LOOKALIKES);
    for (int k = spelling.lacks_usual; k < count; k++)
        propose(batch, keys[k], variant, spelling.start, spelling.end, twists);
    give_back(search->arena, used);
}
