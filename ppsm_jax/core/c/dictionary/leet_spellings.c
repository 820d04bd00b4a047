#include "dictionary/leet_spellings.h"

Speller open_speller(Variant *variant, bool keeps_digits) {
    const Search *search = variant->search;
    const Character *ready = search->attacker.meter->characters->ready;
    Speller speller = {variant, TAKE(search->arena, Choices, search->password.length), 0};
    for (int at = 0; at < search->password.length; at++) {
        const Character *one = search->password.at[at];
        if (is_letter(one)) continue;
        Choices *own = &speller.choices[speller.count];
        uint64_t usual = variant->terms[at]->hash.key;
        int count = 0;
        if (keeps_digits && digit_of(one) >= 0)
            own->changes[count++] = ready[one->ascii].readings[READING_PLAIN].hash.key - usual;
        // All the places are read, as the CPU could not predict how many hold a letter.
        for (int i = 0; i + 1 < MOST_OTHER_LETTERS; i++) {
            uint8_t letter = one->other_letters[i];
            own->changes[count] = ready[letter].readings[READING_PLAIN].hash.key - usual;
            count += letter != 0;
        }
        own->at = at;
        own->count = count;
        speller.count += count > 0;
    }
    return speller;
}

void queue_spellings(const Speller *speller, Spelling spelling) {
    Variant *variant = speller->variant;
    int length = variant->search->password.length, count = 1;
    bool is_reversed = spelling.mutations & FLAG(MUTATION_REVERSED);
    int from = is_reversed ? length - spelling.end : spelling.start;
    int to = is_reversed ? length - spelling.start : spelling.end;
    int gap = spelling.mutations & FLAG(MUTATION_EXTRA) ? spelling.gap : to;
    const Hash *prefixes = is_reversed ? backward_prefixes(variant) : variant->prefixes;
    uint64_t keys[SEGMENT];
    keys[0] = gap < to ? key_without(prefixes, from, to, gap) : span_key(prefixes, from, to);
    // The hash is a sum over characters, so each choice adds a fixed amount to all the keys so far.
    for (int i = 0; i < speller->count; i++) {
        const Choices *own = &speller->choices[is_reversed ? speller->count - 1 - i : i];
        int position = is_reversed ? length - 1 - own->at : own->at, earlier = count;
        if (position < from || position >= to || position == gap) continue;
        uint64_t power = prefixes[position].power * prefixes[from].inverse;
        if (position > gap) power *= variant->terms[gap]->hash.inverse;
        for (int choice = 0; choice < own->count; choice++) {
            uint64_t change = own->changes[choice] * power;
            int added = min_int(earlier, min_int(spelling.most, SEGMENT) - count);
            for (int k = 0; k < added; k++) keys[count + k] = keys[k] + change;
            count += added;
        }
    }
    int mutations = spelling.mutations | FLAG(MUTATION_LOOKALIKES), first = spelling.lacks_usual;
    Reserved reserved = reserve_lookups(variant->search->lookups, count - first);
    Candidate candidate = candidate_of(variant, spelling.start, spelling.end, mutations);
    for (int k = first; k < count; k++) fill(reserved, k - first, keys[k], candidate);
}
