// Finds known words, from the lexicons or the context, as they stand or mutated: `Dr@g0n`,
// `nogard` and `draxgon` are all `dragon`.
//
// This file only decides which keys to look up. dictionary/known_word.c prices what is found.
// Each look-up takes time and can match by chance, so the rarer a mutation, the fewer spans it is
// looked for in:
//     in any span          the plain reading, and leet (`dr@g0n`)
//     in whole runs        other keyboard layouts, stretched letters, a reversal, or a typo
//     in the main word     two mutations at once, such as reversed leet (`n0g@rd`)
#include "dictionary/leet_spellings.h"
#include "matchers/matcher.h"

#define LIMITS TABLES.matchers.dictionary

// The password in each reading that its characters suggest.
typedef struct {
    Variant *plain;
    Variant *others[READING_COUNT];
    int other_count;
} Variants;

// Where the password's main word could start and end. It holds all the letters, and perhaps a few
// leet characters beside them: in `$ummer1!` it may start at `$` or `u`, and end after `r`, `1` or
// `!`.
enum { MOST_STARTS = 4, MOST_ENDS = 7 };
typedef struct {
    Span letters; // The whole password, if it has no letter.
    int starts[MOST_STARTS], start_count;
    int ends[MOST_ENDS], end_count;
} MainWord;

static Variants read_variants(Search *search) {
    Variants variants;
    variants.plain = read_as(search, READING_PLAIN);
    variants.other_count = 0;
    int suggested = readings_suggested(search->attacker.meter->characters, search->password);
    for (int left = suggested & ~FLAG(READING_PLAIN); left; left &= left - 1)
        variants.others[variants.other_count++] = read_as(search, lowest_flag(left));
    return variants;
}

// NULL if the password does not suggest that reading.
static Variant *variant_in(const Variants *variants, int reading) {
    for (int i = 0; i < variants->other_count; i++) {
        if (variants->others[i]->reading == reading) return variants->others[i];
    }
    return NULL;
}

static MainWord find_main_word(Text password, bool is_leet) {
    Span letters = password.letters ? span_of_letters(password) : (Span){0, password.length};
    MainWord word = {letters, {0}, 1, {password.length}, 1};
    for (int start = letters.start; start > 0 && word.start_count < MOST_STARTS; start--) {
        if (start + 1 >= letters.start || starts_run(password, start))
            word.starts[word.start_count++] = start;
    }
    int last_near_end = letters.end + (is_leet ? 4 : 2);
    for (int end = letters.end; end < password.length && word.end_count < MOST_ENDS; end++) {
        if (end <= last_near_end || starts_run(password, end)) word.ends[word.end_count++] = end;
    }
    return word;
}

// ---- In any span

static void queue_every_span(const Variant *variant) {
    Text password = variant->search->password;
    int length = password.length, shortest = password.is_ascii ? LIMITS.shortest_ascii : 1;
    Lookups *lookups = variant->search->lookups;
    const Hash *prefixes = variant->prefixes;
    for (int start = 0; start + shortest <= length; start++) {
        int first = start + shortest;
        if (variant->differs_from) first = max_int(variant->differs_from[start], first);
        int count = min_int(start + LIMITS.longest_entry, length) + 1 - first;
        if (count <= 0) continue;
        Reserved reserved = reserve_lookups(lookups, count);
        for (int end = first; end < first + count; end++)
            fill(reserved, end - first, span_key(prefixes, start, end),
                 candidate_of(variant, start, end, 0));
    }
}

// ---- Typos and reversals of one span

// Queues a candidate once without each of its characters, which are `from` up to `to` in
// `prefixes`. That finds an extra character. The lexicon holds common words with a character left
// out too, so it also finds a changed one: `dragin` and `dragon` both give `dragn`.
static void queue_each_gap(Candidate candidate, const Hash *prefixes, int from, int to) {
    Reserved reserved = reserve_lookups(candidate.variant->search->lookups, to - from);
    for (int gap = from; gap < to; gap++)
        fill(reserved, gap - from, key_without(prefixes, from, to, gap), candidate);
}

static void queue_typos(const Variant *variant, int start, int end) {
    if (end - start < LIMITS.shortest_edited) return;
    Candidate candidate = candidate_of(variant, start, end, FLAG(MUTATION_EXTRA));
    queue_each_gap(candidate, variant->prefixes, start, end);
}

static void queue_reversed(Variant *variant, int start, int end) {
    int length = variant->search->password.length;
    uint64_t key = span_key(backward_prefixes(variant), length - end, length - start);
    queue_lookup(variant, key, start, end, FLAG(MUTATION_REVERSED));
}

// Only of the whole password.
static void queue_reversed_typos(Variant *variant) {
    int length = variant->search->password.length;
    if (length <= LIMITS.shortest_edited) return;
    int mutations = FLAG(MUTATION_REVERSED) | FLAG(MUTATION_EXTRA);
    queue_each_gap(candidate_of(variant, 0, length, mutations), backward_prefixes(variant), 0,
                   length);
}

// ---- In whole runs. A run is characters of one class: `abc12!` has `abc`, `12` and `!`.

static void queue_runs(const Variants *variants, int start, int end) {
    if (end - start < LIMITS.shortest_mutated) return;
    for (int i = 0; i < variants->other_count; i++) {
        const Variant *variant = variants->others[i];
        bool is_done = TABLES.readings[variant->reading].everywhere;
        if (!is_done && variant->reading != READING_EXACT && differs(variant, start, end))
            queue_span(variant, start, end);
    }
    if (!may_be_mutated(start, end)) return;
    queue_reversed(variants->plain, start, end);
    queue_typos(variants->plain, start, end);
}

static void queue_all_runs(const Variants *variants) {
    const Search *search = variants->plain->search;
    Text password = search->password;
    int *edges = TAKE(search->arena, int, password.length + 1), count = 0;
    for (int i = 0; i <= password.length; i++) {
        edges[count] = i;
        count += starts_run(password, i) | search->clues.copy_starts[i];
    }
    for (int first = 0; first < count; first++) {
        for (int last = first + 1; last < count; last++) {
            if (edges[last] - edges[first] > LIMITS.longest_entry) break;
            queue_runs(variants, edges[first], edges[last]);
        }
    }
    // In `draginx`, the misspelt word ends one letter before its run does.
    int last = password.length - 1;
    if (is_letter(password.at[last]) && !starts_run(password, last) && may_be_mutated(0, last))
        queue_typos(variants->plain, 0, last);
}

// ---- In the main word

// Digits mostly come last, so letters and then digits are seldom a reversed password.
static bool looks_forwards(Text password) {
    return is_letter(password.at[0]) && password.at[password.length - 1]->char_class == DIGIT;
}

// A typo, a reversal, or both, on top of another reading.
static void queue_second_mutation(Variant *variant, const MainWord *word) {
    int length = variant->search->password.length;
    for (int first = 0; first < word->start_count; first++) {
        for (int last = 0; last < word->end_count; last++) {
            int start = word->starts[first], end = word->ends[last];
            // A reading that changes only what follows the letters has little to add.
            if (!may_be_mutated(start, end) ||
                !differs(variant, start, min_int(end, word->letters.end)))
                continue;
            queue_typos(variant, start, end);
            queue_reversed(variant, start, end);
            if (end - start == length && TABLES.readings[variant->reading].lookalikes)
                queue_reversed_typos(variant);
        }
    }
}

// `1` mostly stands for `i`, which was tried everywhere. This tries `l` too, as in `mi11ion`.
static void queue_other_leet(Variant *leet, const MainWord *word) {
    Speller speller = open_speller(leet, false);
    if (!speller.count) return;
    for (int first = 0; first < word->start_count; first++) {
        for (int last = 0; last < word->end_count; last++) {
            int start = word->starts[first], end = word->ends[last];
            Spelling spelling = {start, end, .most = LIMITS.most_spellings, .lacks_usual = true};
            if (may_be_mutated(start, end) && differs(leet, start, end))
                queue_spellings(&speller, spelling);
        }
    }
}

// Leet in the letters, and then a number that is only a number, as in `b0nd007`.
static void queue_leet_with_number(const Variant *leet, const Variant *plain, int after_letters) {
    int length = leet->search->password.length;
    for (int cut = after_letters; cut < min_int(length, after_letters + 3); cut++) {
        if (!differs(leet, 0, cut) || !differs(leet, cut, length)) continue;
        Hash front = leet->prefixes[cut];
        uint64_t key = front.key + front.power * span_key(plain->prefixes, cut, length);
        queue_lookup(leet, key, 0, length, 0);
    }
}

// ---- In the tables of exact matches

static void queue_exact_prefix(const Variant *variant, int end) {
    if (variant && differs(variant, 0, end))
        queue_exact_match(variant, variant->prefixes[end].key, end, 0);
}

// These tables hold millions of rare passwords. They match by chance far more often than the
// others, and are slow to read. So they are asked only for the password, for what stands before a
// short ending, and for a first word that is no listed stem.
static void queue_exact_matches(const Variants *variants, Span letters) {
    Variant *plain = variants->plain;
    Text password = plain->search->password;
    int after_first_word = letters.start;
    while (after_first_word < password.length && is_letter(password.at[after_first_word]))
        after_first_word++;
    int shortest = min_int(LIMITS.shortest_exact_match, password.length);
    for (int end = password.length; end >= shortest; end--) {
        int ending = password.length - end;
        bool is_short =
            ending <= 1 || (ending <= LIMITS.longest_ending && starts_run(password, end));
        if (!is_short && (end != after_first_word || has_listed_stem(plain->search))) continue;
        queue_exact_prefix(plain, end);
        queue_exact_prefix(variant_in(variants, READING_EXACT), end);
        if (ending && end != letters.end) continue;
        queue_exact_prefix(variant_in(variants, READING_LOOKALIKE), end);
        queue_exact_prefix(variant_in(variants, READING_BARE), end);
        queue_exact_prefix(variant_in(variants, READING_KEYS), end);
    }
    if (password.at[password.length - 1]->char_class != DIGIT) {
        uint64_t key = backward_prefixes(plain)[password.length].key;
        queue_exact_match(plain, key, password.length, FLAG(MUTATION_REVERSED));
    }
}

void match_dictionary(Search *search) {
    Text password = search->password;
    const Attacker *attacker = &search->attacker;
    bool knows_words = attacker->meter->table_count || attacker->context_count || attacker->banned;
    if (!password.length || !knows_words) return;
    Variants variants = read_variants(search);
    Variant *leet = variant_in(&variants, READING_LOOKALIKE);
    MainWord word = find_main_word(password, leet);

    start_password(search->lookups);
    if (password.length >= (password.is_ascii ? LIMITS.shortest_exact_match : 2))
        queue_exact_matches(&variants, word.letters);

    queue_every_span(variants.plain);
    for (int i = 0; i < variants.other_count; i++) {
        if (TABLES.readings[variants.others[i]->reading].everywhere)
            queue_every_span(variants.others[i]);
    }

    queue_all_runs(&variants);

    if (may_be_mutated(0, password.length) && !looks_forwards(password))
        queue_reversed_typos(variants.plain);
    for (int i = 0; i < variants.other_count; i++) {
        if (TABLES.readings[variants.others[i]->reading].edited)
            queue_second_mutation(variants.others[i], &word);
    }
    if (leet) {
        queue_other_leet(leet, &word);
        queue_leet_with_number(leet, variants.plain, word.letters.end);
    }
}
