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

static void propose_everywhere(const Variant *variant, const int *useful) {
    int length = variant->search->password.length;
    Lookups *lookups = variant->search->lookups;
    const Hash *prefixes = variant->prefixes;
    for (int start = 0; start < length; start++) {
        int first =
            greatest(useful[start], variant->differs_from ? variant->differs_from[start] : 0);
        int count = least(start + WORDS.longest_entry, length) + 1 - first;
        if (count <= 0) continue;
        Proposals proposals = take_proposals(lookups, count);
        for (int end = first; end < first + count; end++)
            fill(proposals, end - first, span_key(prefixes, start, end),
                 candidate_of(variant, start, end, 0));
    }
}

// Proposes a candidate with each of its characters left out, from `from` up to `to` in `prefixes`.
static void propose_each_gap(Candidate candidate, const Hash *prefixes, int from, int to) {
    Proposals proposals = take_proposals(candidate.variant->search->lookups, to - from);
    for (int gap = from; gap < to; gap++)
        fill(proposals, gap - from, key_without(prefixes, from, to, gap), candidate);
}

static void propose_shortened(const Variant *variant, int start, int end) {
    if (end - start < WORDS.shortest_edited) return;
    propose_each_gap(candidate_of(variant, start, end, FLAG(TWIST_EXTRA)), variant->prefixes, start,
                     end);
}

static void propose_reversed(Variant *variant, int start, int end, bool edited) {
    int length = variant->search->password.length, from = length - end, to = length - start;
    const Hash *suffixes = backward_prefixes(variant);
    propose(variant, span_key(suffixes, from, to), start, end, FLAG(TWIST_REVERSED));
    if (!edited || end - start <= WORDS.shortest_edited) return;
    int twists = FLAG(TWIST_REVERSED) | FLAG(TWIST_EXTRA);
    propose_each_gap(candidate_of(variant, start, end, twists), suffixes, from, to);
}

static void propose_bounded(Variant *const *variants, int wanted) {
    const Search *search = variants[READING_PLAIN]->search;
    Text password = search->password;
    int *bounds = TAKE(search->arena, int, password.length + 1), count = 0;
    for (int i = 0; i <= password.length; i++) {
        bounds[count] = i;
        count += starts_run(password, i) | search->seams[i];
    }
    for (int first = 0; first < count; first++) {
        for (int last = first + 1; last < count; last++) {
            int start = bounds[first], end = bounds[last];
            if (end - start > WORDS.longest_entry) break;
            for (int left = wanted; left && end - start >= WORDS.shortest_twisted;
                 left &= left - 1) {
                const Variant *variant = variants[__builtin_ctz((unsigned)left)];
                if (differs(variant, start, end)) propose_span(variant, start, end);
            }
            if (!may_be_twisted(start, end)) continue;
            propose_reversed(variants[READING_PLAIN], start, end, false);
            propose_shortened(variants[READING_PLAIN], start, end);
        }
    }
}

// Digits mostly come last, so letters and then digits are seldom a reversed password.
static bool looks_forwards(Text password) {
    return is_letter(password.at[0]) && password.at[password.length - 1]->shape == DIGIT;
}

// An edit, a reversal, or both, on top of a reading.
static void propose_combined(Variant *variant, const Stems *stems) {
    bool is_plain = !variant->differs_from;
    Text password = variant->search->password;
    bool may_edit_reversed =
        is_plain ? !looks_forwards(password) : TABLES.readings[variant->reading].lookalikes;
    for (int first = 0; first < stems->start_count; first++) {
        for (int last = 0; last < stems->end_count; last++) {
            int start = stems->starts[first], end = stems->ends[last];
            bool is_whole = end - start == password.length;
            bool is_tight = start == stems->first_letter && end == stems->after_letters;
            // A reading that changes only what follows the letters has little to add to an edit.
            if (!may_be_twisted(start, end) ||
                !differs(variant, start, least(end, stems->after_letters)))
                continue;
            if (!is_plain) propose_shortened(variant, start, end);
            if (!is_plain || is_whole || is_tight)
                propose_reversed(variant, start, end, is_whole && may_edit_reversed);
        }
    }
}

// The usual ones were tried everywhere.
static void propose_other_letters(Variant *variant, const Stems *stems) {
    Speller speller = open_speller(variant, false);
    for (int i = 0; speller.count && i < stems->start_count * stems->end_count; i++) {
        int start = stems->starts[i / stems->end_count], end = stems->ends[i % stems->end_count];
        Spelling spelling = {start, end, .most = WORDS.most_spellings, .lacks_usual = true};
        if (may_be_twisted(start, end) && differs(variant, start, end))
            propose_spellings(&speller, spelling);
    }
}

// Look-alikes in the letters, and a number after them as it stands, as in `b0nd007`.
static void propose_with_number(const Variant *variant, const Variant *plain, int after_letters) {
    int length = variant->search->password.length;
    for (int cut = after_letters; cut < least(length, after_letters + 3); cut++) {
        if (!differs(variant, 0, cut) || !differs(variant, cut, length)) continue;
        Hash front = variant->prefixes[cut];
        propose(variant, front.key + front.power * span_key(plain->prefixes, cut, length), 0,
                length, 0);
    }
}

static void propose_opening(const Variant *variant, int end) {
    if (differs(variant, 0, end)) propose_whole(variant, variant->prefixes[end].key, end, 0);
}

// The tables of whole passwords match by chance far more often, and are slow to read. So they are
// asked only for the password, and for what stands before a short ending, and for a first word that
// is no listed stem.
static void propose_wholes(Variant *const *variants, int wanted, const Stems *stems) {
    Variant *plain = variants[READING_PLAIN];
    Text password = plain->search->password;
    int first_word = stems->first_letter;
    while (first_word < password.length && is_letter(password.at[first_word])) first_word++;
    for (int end = password.length; end >= WORDS.shortest_whole || end == password.length; end--) {
        int ending = password.length - end;
        bool is_short =
            ending <= 1 || (ending <= WORDS.longest_ending && starts_run(password, end));
        if (!is_short && (end != first_word || has_listed_stem(plain->search))) continue;
        propose_opening(plain, end);
        if (wanted & FLAG(READING_EXACT)) propose_opening(variants[READING_EXACT], end);
        if (ending && end != stems->after_letters) continue;
        const int readings[] = {READING_LOOKALIKE, READING_BARE, READING_KEYS};
        for (int i = 0; i < COUNT(readings); i++) {
            if (wanted & FLAG(readings[i])) propose_opening(variants[readings[i]], end);
        }
    }
    if (password.at[password.length - 1]->shape != DIGIT) {
        uint64_t key = backward_prefixes(plain)[password.length].key;
        propose_whole(plain, key, password.length, FLAG(TWIST_REVERSED));
    }
}

void match_words(Search *search) {
    Text password = search->password;
    if (!password.length ||
        !(search->meter->table_count || search->context_count || search->banned))
        return;
    Variant *variants[READING_COUNT], *plain = read_as(search, READING_PLAIN);
    int wanted = readings_wanted(search->meter->characters, password), bounded = 0;
    variants[READING_PLAIN] = plain;
    for (int left = wanted & ~FLAG(READING_PLAIN); left; left &= left - 1) {
        int reading = __builtin_ctz((unsigned)left);
        variants[reading] = read_as(search, reading);
    }
    Stems stems = find_stems(password, wanted & FLAG(READING_LOOKALIKE));
    const int *useful = first_useful_ends(search);

    start_segment(search->lookups);
    if (password.is_ascii ? password.length >= WORDS.shortest_whole : password.length > 1)
        propose_wholes(variants, wanted, &stems);
    propose_everywhere(plain, useful);
    for (int left = wanted & ~FLAG(READING_EXACT) & ~FLAG(READING_PLAIN); left; left &= left - 1) {
        int reading = __builtin_ctz((unsigned)left);
        if (TABLES.readings[reading].everywhere) propose_everywhere(variants[reading], useful);
        if (!TABLES.readings[reading].everywhere) bounded |= FLAG(reading);
    }
    propose_bounded(variants, bounded);
    // A letter that is added to a word with a slip starts no run.
    int last = password.length - 1;
    if (is_letter(password.at[last]) && !starts_run(password, last) && may_be_twisted(0, last))
        propose_shortened(plain, 0, last);
    for (int left = wanted; left; left &= left - 1) {
        int reading = __builtin_ctz((unsigned)left);
        if (TABLES.readings[reading].edited) propose_combined(variants[reading], &stems);
    }
    if (wanted & FLAG(READING_LOOKALIKE)) {
        propose_other_letters(variants[READING_LOOKALIKE], &stems);
        propose_with_number(variants[READING_LOOKALIKE], plain, stems.after_letters);
    }
}
