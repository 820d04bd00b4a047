#include "words/spellings.h"

Speller open_speller(Variant *variant, bool keeps_digits) {
    const Search *search = variant->search;
    const Character *ready = search->meter->characters->ready;
    Speller speller = {variant, TAKE(search->arena, Choices, search->password.length), 0};
    for (int at = 0; at < search->password.length; at++) {
        const Character *one = search->password.at[at];
        if (is_letter(one)) continue;
        Choices *own = &speller.choices[speller.count];
        uint64_t usual = variant->terms[at]->hash.key;
        int count = 0;
        if (keeps_digits && digit_of(one) >= 0)
            own->changes[count++] = ready[one->stand_in].readings[READING_PLAIN].hash.key - usual;
        for (const uint8_t *letter = one->other_letters; *letter; letter++)
            own->changes[count++] = ready[*letter].readings[READING_PLAIN].hash.key - usual;
        own->at = at;
        own->count = count;
        speller.count += count > 0;
    }
    return speller;
}

void propose_spellings(const Speller *speller, Spelling spelling) {
    Variant *variant = speller->variant;
    int length = variant->search->password.length, count = 1;
    bool is_reversed = spelling.twists & FLAG(TWIST_REVERSED);
    int from = is_reversed ? length - spelling.end : spelling.start;
    int to = is_reversed ? length - spelling.start : spelling.end;
    int gap = spelling.twists & FLAG(TWIST_EXTRA) ? spelling.gap : to;
    const Hash *prefixes = is_reversed ? backward_prefixes(variant) : variant->prefixes;
    uint64_t keys[SEGMENT];
    keys[0] = gap < to ? key_without(prefixes, from, to, gap) : span_key(prefixes, from, to);
    for (int i = 0; i < speller->count; i++) {
        const Choices *own = &speller->choices[is_reversed ? speller->count - 1 - i : i];
        int place = is_reversed ? length - 1 - own->at : own->at, earlier = count;
        if (place < from || place >= to || place == gap) continue;
        uint64_t power = prefixes[place].power * prefixes[from].inverse;
        if (place > gap) power *= variant->terms[gap]->hash.inverse;
        for (int choice = 0; choice < own->count; choice++) {
            uint64_t change = own->changes[choice] * power;
            int added = least(earlier, least(spelling.most, SEGMENT) - count);
            for (int k = 0; k < added; k++) keys[count + k] = keys[k] + change;
            count += added;
        }
    }
    int twists = spelling.twists | FLAG(TWIST_LOOKALIKES), first = spelling.lacks_usual;
    Proposals proposals = take_proposals(variant->search->lookups, count - first);
    Candidate candidate = candidate_of(variant, spelling.start, spelling.end, twists);
    for (int k = first; k < count; k++) fill(proposals, k - first, keys[k], candidate);
}
