// Known words, from the lexicons or the context, in every reading that the password calls for.
//
// The rarer a twist, the fewer spans it is looked for in: any span; those from one change of
// class to another; or only the stems, which hold all of the password's letters.
#include "words/bounds.h"
#include "words/spellings.h"

#define WORDS TABLES.matchers.words

enum { MOST_STARTS = 4, MOST_ENDS = 7 };

typedef struct {
    int starts[MOST_STARTS], start_count;
    int ends[MOST_ENDS], end_count;
    int first_letter, after_letters; // The whole password, if it has no letter.
} Stems;

// A few look-alikes may stand for the first or last letters of a stem.
static Stems find_stems(Text password, bool is_leet) {
    Span letters = password.letters ? span_of_letters(password) : (Span){0, password.length};
    int first = letters.start, after = letters.end;
    Stems stems = {{0}, 1, {password.length}, 1, first, after};
    for (int start = first; start > 0 && stems.start_count < MOST_STARTS; start--) {
        if (start + 1 >= first || starts_run(password, start))
            stems.starts[stems.start_count++] = start;
    }
    for (int end = after; end < password.length && stems.end_count < MOST_ENDS; end++) {
        if (end <= after + (is_leet ? 4 : 2) || starts_run(password, end))
            stems.ends[stems.end_count++] = end;
    }
    return stems;
}

static void propose_everywhere(Batch *batch, const Variant *variant, const int *useful) {
    Text password = batch->search->password;
    for (int start = 0; start < password.length; start++) {
        int first =
            greatest(useful[start], variant->differs_from ? variant->differs_from[start] : 0);
        int last = least(start + WORDS.longest_entry, password.length);
        for (int end = first; end <= last; end++) propose_span(batch, variant, start, end);
    }
}

static void propose_shortened(Batch *batch, const Variant *variant, int start, int end) {
    if (end - start < WORDS.shortest_edited || beats_any_edit(batch->search, start, end)) return;
    for (int gap = start; gap < end; gap++) {
        uint64_t key = key_without(variant->prefixes, start, end, gap);
        propose(batch, key, variant, start, end, FLAG(TWIST_EXTRA));
    }
}

static void propose_reversed(Batch *batch, Variant *variant, int start, int end, bool edited) {
    int length = batch->search->password.length, from = length - end, to = length - start;
    const Hash *suffixes = backward_prefixes(variant, length, batch->search->arena);
    propose(batch, span_key(suffixes, from, to), variant, start, end, FLAG(TWIST_REVERSED));
    for (int gap = from; edited && end - start > WORDS.shortest_edited && gap < to; gap++) {
        uint64_t key = key_without(suffixes, from, to, gap);
        propose(batch, key, variant, start, end, FLAG(TWIST_REVERSED) | FLAG(TWIST_EXTRA));
    }
}

static void propose_bounded(Batch *batch, Variant *variants, int wanted) {
    Text password = batch->search->password;
    int *bounds = TAKE(batch->search->arena, int, password.length + 1), count = 0;
    for (int i = 0; i <= password.length; i++) {
        bounds[count] = i;
        count += starts_run(password, i) | batch->search->seams[i];
    }
    for (int first = 0; first < count; first++) {
        for (int last = first + 1; last < count; last++) {
            int start = bounds[first], end = bounds[last];
            if (end - start > WORDS.longest_entry) break;
            for (int left = wanted; left && end - start >= WORDS.shortest_twisted;
                 left &= left - 1) {
                const Variant *variant = &variants[__builtin_ctz((unsigned)left)];
                if (differs(variant, start, end)) propose_span(batch, variant, start, end);
            }
            if (!may_be_twisted(start, end)) continue;
            propose_reversed(batch, &variants[READING_PLAIN], start, end, false);
            propose_shortened(batch, &variants[READING_PLAIN], start, end);
        }
    }
}

// An edit, a reversal, or both, on top of a reading.
static void propose_combined(Batch *batch, Variant *variant, const Stems *stems) {
    bool is_plain = !variant->differs_from;
    int length = batch->search->password.length;
    for (int i = 0; i < stems->start_count * stems->end_count; i++) {
        int start = stems->starts[i / stems->end_count], end = stems->ends[i % stems->end_count];
        bool is_whole = end - start == length;
        bool is_tight = start == stems->first_letter && end == stems->after_letters;
        // A reading that changes only what follows the letters has little to add to an edit.
        if (!may_be_twisted(start, end) ||
            !differs(variant, start, least(end, stems->after_letters)))
            continue;
        if (!is_plain) propose_shortened(batch, variant, start, end);
        if (!is_plain || is_whole || is_tight)
            propose_reversed(batch, variant, start, end,
                             is_whole &&
                                 (is_plain || TABLES.readings[variant->reading].lookalikes));
    }
}

// The usual ones were tried everywhere.
static void propose_other_letters(Batch *batch, Variant *variant, const Stems *stems) {
    Speller speller = open_speller(batch->search, variant, false);
    for (int i = 0; speller.count && i < stems->start_count * stems->end_count; i++) {
        int start = stems->starts[i / stems->end_count], end = stems->ends[i % stems->end_count];
        Spelling spelling = {start, end, .most = WORDS.most_spellings, .lacks_usual = true};
        if (may_be_twisted(start, end) && differs(variant, start, end))
            propose_spellings(batch, &speller, spelling);
    }
}

// Look-alikes in the letters, and a number after them as it stands, as in `b0nd007`.
static void propose_with_number(Batch *batch, const Variant *variant, const Variant *plain,
                                int after_letters) {
    int length = batch->search->password.length;
    for (int cut = after_letters; cut < least(length, after_letters + 3); cut++) {
        if (!differs(variant, 0, cut) || !differs(variant, cut, length)) continue;
        Hash front = variant->prefixes[cut];
        propose(batch, front.key + front.power * span_key(plain->prefixes, cut, length), variant, 0,
                length, 0);
    }
}

// The tables of whole passwords match by chance far more often, so they are asked little.
static void propose_wholes(Batch *batch, Variant *variants, int wanted, const Stems *stems) {
    Text password = batch->search->password;
    Variant *plain = &variants[READING_PLAIN];
    const Variant *exact = wanted & FLAG(READING_EXACT) ? &variants[READING_EXACT] : plain;
    int stem = stems->first_letter;
    while (stem < password.length && is_letter(password.at[stem])) stem++;
    for (int end = password.length; end >= WORDS.shortest_whole || end == password.length; end--) {
        bool is_short = password.length - end <= WORDS.longest_ending;
        if (!is_short && end != stem) continue;
        propose_span(batch, plain, 0, end);
        if (exact != plain && differs(exact, 0, end)) propose_span(batch, exact, 0, end);
        if (end < password.length && end != stems->after_letters) continue;
        const int readings[] = {READING_LOOKALIKE, READING_BARE, READING_KEYS};
        for (int i = 0; i < COUNT(readings); i++) {
            const Variant *variant = &variants[readings[i]];
            if (wanted & FLAG(readings[i]) && differs(variant, 0, end))
                propose_span(batch, variant, 0, end);
        }
    }
    // Digits mostly come last, so a password that ends in them is seldom a reversed one.
    if (password.at[password.length - 1]->shape != DIGIT)
        propose_reversed(batch, plain, 0, password.length, false);
}

void match_words(Search *search) {
    Text password = search->password;
    if (!password.length ||
        !(search->meter->table_count || search->context_count || search->banned))
        return;
    const PpsmCharacters *characters = search->meter->characters;
    Variant variants[READING_COUNT];
    int wanted = readings_wanted(characters, password), bounded = 0;
    variants[READING_PLAIN] = read_as(characters, password, READING_PLAIN, search->arena);
    for (int left = wanted & ~FLAG(READING_PLAIN); left; left &= left - 1) {
        int reading = __builtin_ctz((unsigned)left);
        variants[reading] = read_as(characters, password, reading, search->arena);
    }
    Stems stems = find_stems(password, wanted & FLAG(READING_LOOKALIKE));
    // Each batch is at work while the others wait for memory.
    Batch *plain = open_batch(search, PPSM_PARTS), *parts = open_batch(search, PPSM_PARTS);
    Batch *wholes = open_batch(search, PPSM_WHOLES);
    const int *useful = first_useful_ends(search);
    propose_everywhere(plain, &variants[READING_PLAIN], useful);
    if (password.is_ascii ? password.length >= WORDS.shortest_whole : password.length > 1)
        propose_wholes(wholes, variants, wanted, &stems);
    look_ahead(plain);
    look_ahead(wholes);

    for (int left = wanted & ~FLAG(READING_EXACT) & ~FLAG(READING_PLAIN); left; left &= left - 1) {
        int reading = __builtin_ctz((unsigned)left);
        if (TABLES.readings[reading].everywhere)
            propose_everywhere(parts, &variants[reading], useful);
        if (!TABLES.readings[reading].everywhere) bounded |= FLAG(reading);
    }
    look_up(plain); // What it finds spares some of the rest.
    propose_bounded(parts, variants, bounded);
    // A letter that is added to a word with a slip starts no run.
    int last = password.length - 1;
    if (is_letter(password.at[last]) && !starts_run(password, last) && may_be_twisted(0, last))
        propose_shortened(parts, &variants[READING_PLAIN], 0, last);
    for (int left = wanted; left; left &= left - 1) {
        int reading = __builtin_ctz((unsigned)left);
        if (TABLES.readings[reading].edited) propose_combined(parts, &variants[reading], &stems);
    }
    if (wanted & FLAG(READING_LOOKALIKE)) {
        propose_other_letters(parts, &variants[READING_LOOKALIKE], &stems);
        propose_with_number(parts, &variants[READING_LOOKALIKE], &variants[READING_PLAIN],
                            stems.after_letters);
    }
    look_ahead(parts);
    look_up(wholes);
    look_up(parts);
}
