#include "dictionary/base_word.h"

enum {
    SHORTEST_BASE = 4,
    // With these, a span is too often some word by chance.
    UNSURE = FLAG(MUTATION_MISSING) | FLAG(MUTATION_EXTRA) | FLAG(MUTATION_LAYOUT) |
        FLAG(MUTATION_ASIDE),
};

// The letter that a character is in a reading, or 0.
static uint32_t letter_of(const PpsmCharacters *characters, const Character *own,
                          const Term *term) {
    if (is_letter(own) && !term->counts.lookalikes)
        return lowercase_of(characters->unicode, own->point);
    for (uint32_t letter = 'a'; letter <= 'z'; letter++) {
        if (characters->ready[letter].readings[READING_PLAIN].hash.key == term->hash.key)
            return letter;
    }
    return 0;
}

void consider_base_word(const Search *search, const Candidate *candidate, const PpsmWordInfo *info,
                        int mutations) {
    BaseWord *best = search->base_word;
    const Variant *variant = candidate->variant;
    int start = candidate->start, end = candidate->end;
    int letters = counts_between(variant, start, end).letters;
    bool is_better =
        letters > best->letters || (letters == best->letters && info->cost < best->cost);
    // A mix of look-alikes has a key of its own, which its variant does not spell.
    if (!is_better || mutations & UNSURE || candidate->mutations & FLAG(MUTATION_LOOKALIKES))
        return;
    // A rare password in leet that starts inside a run is chance, as `z@WSX` is in `1qaz@WSX`.
    if (info->leak == PPSM_LEAKED && mutations & FLAG(MUTATION_LOOKALIKES) &&
        !starts_run(search->password, start))
        return;
    uint32_t points[PPSM_MAX_LENGTH];
    int length = 0;
    for (int i = start; i < end; i++) {
        int at = mutations & FLAG(MUTATION_REVERSED) ? start + end - 1 - i : i;
        if (is_empty(variant->terms[at]->hash)) continue;
        points[length] = letter_of(search->attacker.meter->characters, search->password.at[at],
                                   variant->terms[at]);
        if (!points[length++]) return;
    }
    if (length < SHORTEST_BASE || 2 * letters < length) return;
    // In `Ada#1`, the symbol is no `h`.
    if (letters < SHORTEST_BASE && letters + 1 == length &&
        !is_letter(search->password.at[end - 1]))
        return;
    for (int i = 0; i < length; i++) best->points[i] = points[i];
    best->length = length;
    best->letters = letters;
    best->cost = info->cost;
}

// Where the parse has found nothing, a look-alike between two letters is taken for one.
static bool is_in_word(Text text, const PpsmPart *part, int at) {
    if (is_letter(text.at[at])) return true;
    const Character *own = text.at[at];
    bool is_between =
        at && at + 1 < text.length && is_letter(text.at[at - 1]) && is_letter(text.at[at + 1]);
    bool is_usual = own->char_class == DIGIT || own->point == '@' || own->point == '$';
    return is_between && is_usual && own->readings[READING_LOOKALIKE].counts.lookalikes &&
           WEAKNESSES.unexplained[part->kind];
}

void write_base_word(const Search *search, const PpsmPart *parts, int count, uint32_t *points) {
    Text text = search->password;
    int longest = 0, longest_end = 0, most_letters = 0, length = 0, letters = 0;
    for (const PpsmPart *part = parts; part < parts + count; part++) {
        for (int at = part->start; at < part->end; at++) {
            bool goes_on = is_in_word(text, part, at);
            length = goes_on ? length + 1 : 0;
            letters = goes_on ? letters + is_letter(text.at[at]) : 0;
            if (length <= longest) continue;
            longest = length;
            longest_end = at + 1;
            most_letters = letters;
        }
    }
    const BaseWord *known = search->base_word;
    if (known->length && known->letters >= most_letters) {
        for (int i = 0; i < known->length; i++) points[i] = known->points[i];
        return;
    }
    for (int i = 0; longest >= SHORTEST_BASE && i < longest; i++) {
        const Character *own = text.at[longest_end - longest + i];
        points[i] = letter_of(search->attacker.meter->characters, own,
                              &own->readings[is_letter(own) ? READING_PLAIN : READING_LOOKALIKE]);
    }
}
